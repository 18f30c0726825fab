import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import { implicitId, type Task, type TaskBase } from '../../program/task.ts';
import { compileArguments, onInput } from '../calls/arguments.ts';
import type { Protocol } from '../calls/protocol.ts';
import { protocols } from '../calls/protocols.ts';
import { isExternalFunction, isPinnedFunction } from '../catalogs.ts';
import { type Context, readingSecrets, resolve } from '../context.ts';
import { compileTemplate } from '../formulas/template.ts';
import { type Callee, declaredFunction, externalFunction, schedule } from '../functions.ts';
import { processOf } from './process.ts';
import { compileUnextended } from './task.ts';

const unchanged = (input: Json): Json => input;

/** The name of the function that this task is, if it is one. */
export function functionNameOf(task: Place): string | undefined {
  return task.parent?.pointer === '/use/functions' ? task.key : undefined;
}

/** A function may wrap the host's function of the same name, to give it a schema or a timeout. */
function isDeclared(name: string, task: Place, { components }: Context): boolean {
  return components.at('functions', name).exists && name !== functionNameOf(task);
}

/** A stored definition is compiled as if the host had every function, so a pinned one has to come first. */
function isHosted(name: string, task: Place, context: Context): boolean {
  if (isDeclared(name, task, context) || !context.hasFunction(name)) return false;
  return !isExternalFunction(name) || !isPinnedFunction(task.at('call'), context);
}

/** A name is looked for among the language's protocols, then in `use.functions`, then among the host's functions. */
export function compileCall(task: Place, base: TaskBase, context: Context): Task | undefined {
  const callee = task.at('call');
  const name = callee.text;
  if (name === undefined) return undefined;
  const protocol = protocols.get(name);
  if (protocol) return compileProtocol(protocol, task, base, context);

  const parametersIn = (inside: Context): Formula | undefined =>
    task.at('with').ifPresent((place) => compileTemplate(place, inside));
  if (isHosted(name, task, context)) {
    const parameters = compileArguments(task, context, (inside) => parametersIn(inside) ?? unchanged);
    return { ...base, kind: 'call', protocol: 'function', function: name, arguments: parameters };
  }

  const { privateInput } = context;
  let holdsSecret = privateInput !== undefined;
  const parameters = parametersIn(readingSecrets(context, () => (holdsSecret = true)));
  const target = findFunction(name, task, context);
  if (!target) return undefined;
  if (holdsSecret) {
    const given = privateInput ? onInput(privateInput, parameters ?? unchanged) : (parameters ?? unchanged);
    return inline(target, given, callee, base, context);
  }
  schedule(target, context);
  return { ...base, kind: 'invoke', target: target.id, arguments: parameters };
}

function compileProtocol(
  { compile, compileTask }: Protocol,
  task: Place,
  base: TaskBase,
  context: Context,
): Task | undefined {
  const whole = compileTask?.(task, base, context);
  if (whole || !compile) return whole;
  const request = compileArguments(task, context, (inside) => compile(task.at('with'), inside));
  return {
    ...base,
    kind: 'call',
    protocol: String(task.at('call').text),
    function: functionNameOf(task),
    arguments: request,
  };
}

function findFunction(name: string, task: Place, context: Context): Callee | undefined {
  const callee = task.at('call');
  if (name === functionNameOf(task)) {
    return callee.error(
      'reference',
      `The function '${name}' only calls itself`,
      'Call a protocol or another function.',
    );
  }
  if (!isDeclared(name, task, context) && isExternalFunction(name)) return externalFunction(callee, context);
  const definition = resolve(callee, 'functions', context, [...protocols.keys()]);
  return definition && declaredFunction(definition, context);
}

function isOneEffect(task: Place, context: Context): boolean {
  const { text: name = '' } = task.at('call');
  const isCall = protocols.has(name) || isHosted(name, task, context);
  return !task.at('if').exists && (isCall || processOf(task) !== undefined);
}

/** A function's input is journalled. So one that is given a secret is compiled into its caller, as a single call. */
function inline(target: Callee, given: Formula, callee: Place, base: TaskBase, context: Context): Task | undefined {
  const { name, source, definition } = base;
  const id = implicitId(base.id, 'call');
  const effect = target.open((place, inside) =>
    isOneEffect(place, inside) ? compileUnextended(place, inside, { id, given }) : undefined,
  );
  if (effect?.kind !== 'call') {
    const message = `A secret cannot be passed to '${callee.text}', since its input would be written to the journal`;
    const suggestion = "Read the secret inside the function, or make the function one call or process with no 'if'.";
    return callee.error('reference', message, suggestion);
  }
  const call = { ...effect, name, source, definition, then: undefined };
  context.tasks.set(id, call);
  return { ...base, kind: 'sequence', tasks: [call] };
}

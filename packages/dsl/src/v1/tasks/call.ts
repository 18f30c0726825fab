import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Task, TaskBase } from '../../program/task.ts';
import { compileArguments } from '../calls/arguments.ts';
import { protocols } from '../calls/protocols.ts';
import { type Context, resolve } from '../context.ts';
import { compileTemplate } from '../formulas/template.ts';

/** A name is looked for among the language's protocols, then in `use.functions`, then among the host's functions. */
export function compileCall(task: Place, base: TaskBase, context: Context): Task | undefined {
  const callee = task.at('call');
  const name = callee.text;
  if (name === undefined) return undefined;
  const functions = context.components.at('functions');
  const ownName = task.parent?.tree === functions.tree ? task.key : undefined;

  const protocol = protocols.get(name);
  if (protocol) {
    const whole = protocol.compileTask?.(task, base, context);
    if (whole) return whole;
    const { compile } = protocol;
    if (!compile) return callee.unsupported(`${protocol.title} calls`, "Use 'call: http', or a host function.");
    const request = compileArguments(task, context, (inside) => compile(task.at('with'), inside));
    return { ...base, kind: 'call', protocol: name, function: ownName, arguments: request };
  }

  const parameters = task.at('with').ifPresent((place) => compileTemplate(place, context));
  // A function may wrap the host's function of the same name, to give it a schema or a timeout.
  const isDeclared = functions.at(name).exists && name !== ownName;
  if (!isDeclared && context.hasFunction(name)) {
    const input = (input: Json): Json => input;
    return { ...base, kind: 'call', protocol: 'function', function: name, arguments: parameters ?? input };
  }
  if (!isDeclared && /@|:\/\//.test(name)) {
    return callee.unsupported('functions from catalogs or URLs', 'Define the function under use.functions.');
  }
  if (name === ownName) {
    return callee.error(
      'reference',
      `The function '${name}' only calls itself`,
      'Call a protocol or another function.',
    );
  }
  const target = resolve(callee, 'functions', context, [...protocols.keys()]);
  return target && { ...base, kind: 'invoke', target: target.pointer, arguments: parameters };
}

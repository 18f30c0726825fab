import { getField, isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import { needingJvm } from '../../v0/functions/custom.ts';
import { readField, readFlag, resolve, shortOrLong } from '../../v0/reading.ts';
import { type Context, placeholder, whole } from '../context.ts';
import { shapeOf } from '../expressions/analysis.ts';
import { expressionAt } from '../expressions/expression.ts';
import { enclosed, jqOf, literal } from '../expressions/jq-text.ts';
import { dataAt } from '../expressions/template.ts';
import { given } from '../step.ts';
import type { FunctionKind } from './callee.ts';
import { asyncapi, openapi, rpc } from './described.ts';
import { http, knative, paths, rest } from './http.ts';
import type { Operation } from './operation.ts';

const sysout: FunctionKind = ({ declared, keys, hasArguments }, { findings }) => {
  const message = "DSL 1.0 has no logging, so this function calls Millrace's own 'millrace.log'";
  findings.note(declared, message, "On another runtime, call that runtime's log function instead.");
  const level = declared.at('operation').text?.split(':')[1]?.toLowerCase();
  const text = keys ? (keys.includes('message') ? '.message' : '.') : hasArguments ? '.message? // .' : '.';
  return { task: { call: 'millrace.log', with: given({ level, message: enclosed(text) }) } };
};

const described: FunctionKind = (callee, context) =>
  (callee.declared.at('operation').tree?.fields ? paths : openapi)(callee, context);

/** By type, or for a custom function by what comes before the first colon of its operation. */
const kinds: Readonly<Record<string, FunctionKind>> = { asyncapi, http, openapi: described, rest: described, rpc };
const customKinds: Readonly<Record<string, FunctionKind>> = { knative, rest, sysout };

/** Puts a task under `use.functions`, and gives its name. A function whose callers differ in their arguments has several. */
function declare(declared: Place, task: JsonObject, context: Context): string {
  const { use, functionNames } = context;
  const wanted = declared.at('name').text ?? '';
  const entry = given({ metadata: declared.at('metadata').ifPresent((place) => whole(place, context)), ...task });
  const isSame = ([name, other]: [string, Json]): boolean =>
    (name === wanted || name.replace(/-\d+$/, '') === wanted) && JSON.stringify(other) === JSON.stringify(entry);
  const name = [...use.functions].find(isSame)?.[0] ?? functionNames.fresh(wanted);
  use.functions.set(name, entry);
  return name;
}

export function functionOperation(action: Place, name: string, context: Context): Operation {
  const reference = action.at('functionRef');
  const declared = resolve(shortOrLong(reference, 'refName'), context.definition.at('functions'), 'function');
  if (!declared) return { step: placeholder(name, action, context) };
  if (reference.at('invoke').text === 'async') {
    const message = 'DSL 1.0 cannot leave a call running, so the workflow now waits for it, and faults if it fails';
    context.findings.unsupported(reference.at('invoke'), message, "Move the call to a subflow, with 'await: false'.");
    return { step: calling(declared, action, name, context).step };
  }
  return calling(declared, action, name, context);
}

function calling(declared: Place, action: Place, name: string, context: Context): Operation {
  const { text: type = 'rest' } = declared.at('type');
  const operation = declared.at('operation');
  const written = argumentsOf(action).ifPresent((place) => dataAt(place, context));
  const values = type === 'expression' && context.profile === 'sonataflow' ? undefined : written;
  if (context.iteration && values === undefined) context.iteration.readsData = true;
  const call = (callee: string, extra?: JsonObject): Operation['step'] =>
    values === undefined || isObject(values)
      ? { name, does: given({ call: callee, with: values && { ...values, ...extra } }) }
      : { name, input: jqOf(values), does: { call: callee } };

  const inside = { ...context, iteration: undefined };
  if (type === 'expression') {
    const program = expressionAt(operation, inside);
    const shape = shapeOf(program);
    const outcome = { value: '.', shape: shape === 'update' && values !== undefined ? undefined : shape };
    // A function sees no variable of the loop around its caller.
    if (context.item === undefined || !program.includes('$')) {
      return { step: call(declare(declared, { set: enclosed(program) }, context)), outcome };
    }
    return { step: { name, input: values === undefined ? undefined : jqOf(values), value: program }, outcome };
  }

  const [prefix = ''] = operation.text?.split(':') ?? [];
  const kind = type === 'custom' ? getField(customKinds, prefix) : getField(kinds, type);
  if (type === 'custom' && !kind && !needingJvm.includes(prefix)) {
    context.findings.note(declared, `The host program must still supply the function '${operation.text}'`);
    return { step: call(String(literal(operation.value))), outcome: { value: '.' } };
  }
  if (!kind) {
    const what = type === 'custom' ? prefix : type;
    context.findings.unsupported(declared, `DSL 1.0 has no '${what}' calls`, "Write the request as a 'call: http'.");
  }
  const keys = isObject(values) ? Object.keys(values) : undefined;
  const reusable = kind?.({ declared, action, keys, hasArguments: values !== undefined }, inside);
  if (!reusable) {
    const { does = {} } = placeholder(declared.at('name').text ?? name, declared, context);
    return { step: call(declare(declared, { metadata: { original: declared.value }, ...does }, context)) };
  }
  const step = call(declare(declared, reusable.task, context), reusable.extra);
  if (kind === asyncapi) return { step };
  if (kind !== sysout) return { step, outcome: { value: '.' } };
  // It has no result of its own, so a `results` filter is applied to the data that the action saw.
  const filter = readField(action, 'actionDataFilter', 'actionFilter');
  const filters = filter.at('results').exists && readFlag(filter.at('useResults')) !== false;
  return { step, outcome: filters ? { value: '$input' } : undefined };
}

function argumentsOf(action: Place): Place {
  const inside = action.at('functionRef', 'arguments');
  return inside.exists ? inside : action.at('arguments');
}

import type { Json } from '../../json.ts';
import { bytesPerSlot, reserve, spend } from '../meter.ts';
import { handOver } from '../signals.ts';
import type { Drafts } from '../values/drafts.ts';

/** Where a value sits in the input of `path(f)`. The input itself is `undefined`. */
export type Place = { readonly parent: Place; readonly key: Json } | undefined;

/** One variable, label or filter argument. The compiler knows how many frames up each name is. */
export interface Frame {
  readonly parent: Env;
  readonly value: Json;
  readonly argument: { readonly code: Code; readonly env: Env } | undefined;
  readonly origin: { readonly place: Place } | undefined;
}

export type Env = Frame | undefined;
export type Emit = (value: Json) => void;
export type EmitPlaced = (value: Json, place: Place) => void;
export type Single = (input: Json, env: Env) => Json;
export type Stream = (input: Json, env: Env, emit: Emit) => void;
export type Trace = (input: Json, place: Place, env: Env, emit: EmitPlaced) => void;

/** A compiled filter, in each of the ways it can run. */
export interface Code {
  /** Present if the filter always has exactly one output. This is the fast form. */
  readonly single: Single | undefined;
  /** Pushes each output to `emit`. */
  readonly stream: Stream;
  /** Pushes each output with its place. For a filter that is not a path, jq-wasm words the complaint. */
  readonly trace: Trace;
  /** Like `single`, but free to change `drafts` in place. `reduce` uses it on its accumulator. */
  readonly revise: ((input: Json, env: Env, drafts: Drafts) => Json) | undefined;
}

export function singleCode(single: Single, trace: Trace = handOver): Code {
  return { single, stream: (input, env, emit) => emit(single(input, env)), trace, revise: undefined };
}

export function streamCode(stream: Stream, trace: Trace = handOver): Code {
  return { single: undefined, stream, trace, revise: undefined };
}

/** The fast form where the operands allow one, and otherwise the stream. */
export function eitherCode(single: Single | undefined, stream: Stream, trace: Trace = handOver): Code {
  return single ? singleCode(single, trace) : streamCode(stream, trace);
}

/** Runs an operand in whichever of `stream` and `trace` the enclosing filter is running. */
export type Run = (code: Code, input: Json, place: Place, env: Env, emit: EmitPlaced) => void;

const runTrace: Run = (code, input, place, env, emit) => code.trace(input, place, env, emit);
const runStream: Run = (code, input, _, env, emit) => code.stream(input, env, (value) => emit(value, undefined));

/** A filter that only routes its operands' outputs, and so is written once for values and for paths. */
export function routingCode(route: (run: Run) => Trace, single?: Single): Code {
  const overValues = route(runStream);
  return eitherCode(single, (input, env, emit) => overValues(input, undefined, env, emit), route(runTrace));
}

export const identity: Code = {
  ...singleCode(
    (input) => input,
    (input, place, _, emit) => emit(input, place),
  ),
  revise: (input) => input,
};

export function constant(value: Json): Code {
  return singleCode(() => value);
}

export function withValue(parent: Env, value: Json, origin?: Frame['origin']): Frame {
  return { parent, value, argument: undefined, origin };
}

export function withArgument(parent: Env, code: Code, env: Env): Frame {
  return { parent, value: null, argument: { code, env }, origin: undefined };
}

export function ancestor(env: Env, distance: number): Env {
  let frame = env;
  for (let step = 0; step < distance; step++) frame = frame?.parent;
  return frame;
}

export function pathOf(place: Place): Json[] {
  const path: Json[] = [];
  for (let step = place; step; step = step.parent) path.push(step.key);
  spend(path.length);
  return path.reverse();
}

export function collect(code: Code, input: Json, env: Env): Json[] {
  const outputs: Json[] = [];
  code.stream(input, env, (value) => reserve(outputs.push(value) * bytesPerSlot, 1));
  return outputs;
}

/** Runs `produce` until it calls `stop`. */
export function stoppable(produce: (stop: () => never) => void): void {
  const stop = (): never => {
    throw stop;
  };
  try {
    produce(stop);
  } catch (signal) {
    if (signal !== stop) throw signal;
  }
}

export function firstOutput(code: Code, input: Json, env: Env): Json | undefined {
  if (code.single) return code.single(input, env);
  let first: Json | undefined;
  stoppable((stop) =>
    code.stream(input, env, (value) => {
      first = value;
      stop();
    }),
  );
  return first;
}

/** Visits every combination of the operands' outputs, the first varying slowest. `values` is reused between visits. */
export function eachCombination(
  operands: readonly Code[],
  input: Json,
  env: Env,
  visit: (values: Json[]) => void,
): void {
  const values: Json[] = [];
  const fill = (position: number): void => {
    const operand = operands[position];
    if (!operand) visit(values);
    operand?.stream(input, env, (value) => {
      values[position] = value;
      fill(position + 1);
    });
  };
  fill(0);
}

/** The fast forms of all the operands, if each has one. */
export function singlesOf(operands: readonly Code[]): Single[] | undefined {
  const singles = operands.flatMap(({ single }) => (single ? [single] : []));
  return singles.length === operands.length ? singles : undefined;
}

/** Applies a function of the input and of each combination of the operands' outputs. */
export function applied(operands: readonly Code[], apply: (input: Json, ...values: Json[]) => Json): Code {
  const singles = singlesOf(operands);
  if (!singles) {
    return streamCode((input, env, emit) =>
      eachCombination(operands, input, env, (values) => emit(apply(input, ...values))),
    );
  }
  const [first, second] = singles;
  if (!first) return singleCode((input) => apply(input));
  if (!second) return singleCode((input, env) => apply(input, first(input, env)));
  return singleCode((input, env) => apply(input, ...singles.map((single) => single(input, env))));
}

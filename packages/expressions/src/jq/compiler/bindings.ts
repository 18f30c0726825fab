import type { Json } from '../../json.ts';
import { Break, HandOver, handOver } from '../signals.ts';
import type { JqNodeOf } from '../syntax/tree.ts';
import {
  ancestor,
  type Code,
  constant,
  type Env,
  eitherCode,
  type Place,
  routingCode,
  singleCode,
  streamCode,
  type Trace,
  withValue,
} from './code.ts';
import { compile } from './compile.ts';
import { type Context, distanceTo, lookUp, withFrames } from './context.ts';
import { compileBinder, withoutRetry } from './patterns.ts';

export function compileVariable({ name }: JqNodeOf<'variable'>, context: Context): Code {
  if (name === 'ENV' && !lookUp(context, '$ENV')) return constant({});
  const distance = distanceTo(context, `$${name}`);
  return singleCode(
    (_, env) => ancestor(env, distance)?.value ?? null,
    (_, __, env, emit) => {
      const frame = ancestor(env, distance);
      return frame?.origin ? emit(frame.value, frame.origin.place) : handOver();
    },
  );
}

export function compileBind(node: JqNodeOf<'bind'>, context: Context): Code {
  const source = compile(node.source, context);
  const { inner, bind, within } = compileBinder(node.patterns, context);
  const body = compile(node.body, inner);
  const [value, result] = [source.single, body.single];
  const plain = bind && node.patterns[0]?.kind === 'variable';
  const trace: Trace = (input, place, env, emit) => {
    const placed = context.variablesKeepPaths ? placedFrames(source, input, place, env) : undefined;
    if (placed) for (const frame of placed) body.trace(input, place, frame, emit);
    else source.stream(input, env, (item) => body.trace(input, place, withValue(env, item), emit));
  };
  return eitherCode(
    value && result && bind && ((input, env) => result(input, bind(value(input, env), env))),
    (input, env, emit) => {
      const deliver = bind ? emit : withoutRetry(emit);
      source.stream(input, env, (item) => within(item, env, (bound) => body.stream(input, bound, deliver)));
    },
    plain ? trace : handOver,
  );
}

/** Frames that remember where each of `source`'s outputs came from, if `source` is a path. */
function placedFrames(source: Code, input: Json, place: Place, env: Env): Env[] | undefined {
  const frames: Env[] = [];
  try {
    source.trace(input, place, env, (value, at) => frames.push(withValue(env, value, { place: at })));
    return frames;
  } catch (error) {
    if (error instanceof HandOver) return undefined;
    throw error;
  }
}

export function compileLabel(node: JqNodeOf<'label'>, context: Context): Code {
  const body = compile(node.body, withFrames(context, [`*${node.name}`]));
  return routingCode((run) => (input, place, env, emit) => {
    const label = {};
    try {
      run(body, input, place, withValue(env, label), emit);
    } catch (error) {
      if (!(error instanceof Break && error.value === label)) throw error;
    }
  });
}

export function compileBreak({ name }: JqNodeOf<'break'>, context: Context): Code {
  const distance = distanceTo(context, `*${name}`);
  const leave = (env: Env): never => {
    throw new Break(ancestor(env, distance)?.value ?? null);
  };
  return streamCode(
    (_, env) => leave(env),
    (_, __, env) => leave(env),
  );
}

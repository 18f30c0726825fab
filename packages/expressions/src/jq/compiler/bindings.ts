import type { Json } from '../../json.ts';
import { spend } from '../meter.ts';
import { Break, HandOver, handOver, Raised } from '../signals.ts';
import { type JqNodeOf, type JqPattern, patternVariables } from '../syntax/tree.ts';
import { index } from '../values/access.ts';
import type { Drafts } from '../values/drafts.ts';
import {
  ancestor,
  type Code,
  constant,
  type Emit,
  type Env,
  eitherCode,
  identity,
  type Place,
  routingCode,
  singleCode,
  streamCode,
  type Trace,
  withValue,
} from './code.ts';
import { compile } from './compile.ts';
import { type Context, distanceTo, lookUp, withFrames } from './context.ts';

/** How a value is bound to the patterns of `as`, `reduce` or `foreach`. */
interface Binder {
  readonly inner: Context;
  /** Present unless there are `?//` alternatives. */
  readonly bind: ((value: Json, env: Env) => Env) | undefined;
  /** Runs `body` with the first alternative under which nothing fails. */
  within(value: Json, env: Env, body: (env: Env) => void): void;
}

type Unpack = (value: Json, env: Env, slots: Json[]) => void;

function compilePattern(pattern: JqPattern, names: readonly string[], context: Context): Unpack {
  if (pattern.kind === 'variable') return storeAs(pattern.name, names);
  const parts =
    pattern.kind === 'array'
      ? // jq unpacks an array from its end, which shows in error messages.
        pattern.items
          .map((item, position) => ({ key: constant(position), unpacks: [compilePattern(item, names, context)] }))
          .reverse()
      : pattern.entries.map((entry) => ({
          key: compile(entry.key, context),
          unpacks: [
            ...(entry.variable ? [storeAs(entry.variable, names)] : []),
            ...(entry.pattern ? [compilePattern(entry.pattern, names, context)] : []),
          ],
        }));
  const steps = parts.map(({ key, unpacks }) => ({ key: key.single ?? handOver(), unpacks }));
  return (value, env, slots) => {
    for (const { key, unpacks } of steps) {
      const part = index(value, key(value, env));
      for (const unpack of unpacks) unpack(part, env, slots);
    }
  };
}

function storeAs(name: string, names: readonly string[]): Unpack {
  const slot = names.indexOf(name);
  return (value, _, slots) => {
    slots[slot] = value;
  };
}

function compileBinder(patterns: readonly JqPattern[], context: Context): Binder {
  const names = [...new Set(patternVariables(patterns))];
  const binds = patterns.map((pattern): ((value: Json, env: Env) => Env) => {
    if (pattern.kind === 'variable' && names.length === 1) return (value, env) => withValue(env, value);
    const own = patternVariables([pattern]);
    if (new Set(own).size < own.length) handOver();
    const unpack = compilePattern(pattern, names, context);
    return (value, env) => {
      const slots: Json[] = names.map(() => null);
      unpack(value, env, slots);
      return slots.reduce<Env>((parent, slot) => withValue(parent, slot), env);
    };
  });
  const last = binds.pop() ?? handOver();
  return {
    inner: withFrames(
      context,
      names.map((name) => `$${name}`),
    ),
    bind: binds.length === 0 ? last : undefined,
    within(value, env, body) {
      for (const bind of binds) {
        try {
          return body(bind(value, env));
        } catch (error) {
          if (!(error instanceof Raised)) throw error;
        }
      }
      body(last(value, env));
    },
  };
}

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

/** In jq an error or an early stop in whatever consumes the outputs also moves on to the next `?//` alternative. */
function withoutRetry(emit: Emit): Emit {
  return (value) => {
    try {
      emit(value);
    } catch (signal) {
      throw signal instanceof Error ? signal : new HandOver();
    }
  };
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

/** After the first start value, jq runs the source of a fold on null. That is left to jq-wasm. */
function eachStart(initial: Code, input: Json, env: Env, visit: (start: Json) => void): void {
  let starts = 0;
  initial.stream(input, env, (start) => (starts++ === 0 ? visit(start) : handOver()));
}

export function compileFold(node: JqNodeOf<'reduce' | 'foreach'>, context: Context): Code {
  const source = compile(node.source, context);
  const initial = compile(node.initial, context);
  const { inner, bind, within } = compileBinder(node.patterns, context);
  const update = compile(node.update, inner);
  const { revise } = update;

  const fold = (start: Json, input: Json, env: Env, visit?: (state: Json, env: Env) => void): Json => {
    let state = start;
    if (revise && bind && !visit) {
      const drafts: Drafts = new Set();
      source.stream(input, env, (item) => {
        state = revise(state, bind(item, env), drafts);
      });
      return state;
    }
    const step = (bound: Env): void => {
      spend(1);
      const previous = state;
      state = null;
      update.stream(previous, bound, (next) => {
        state = next;
        visit?.(next, bound);
      });
    };
    source.stream(input, env, (item) => within(item, env, step));
    return state;
  };

  if (node.kind === 'foreach') {
    const extract = node.extract ? compile(node.extract, inner) : identity;
    return streamCode((input, env, emit) => {
      const deliver = bind ? emit : withoutRetry(emit);
      eachStart(initial, input, env, (start) =>
        fold(start, input, env, (state, bound) => extract.stream(state, bound, deliver)),
      );
    });
  }
  const { single } = initial;
  return eitherCode(single && ((input, env) => fold(single(input, env), input, env)), (input, env, emit) =>
    eachStart(initial, input, env, (start) => emit(fold(start, input, env))),
  );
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

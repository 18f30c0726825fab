import type { Json } from '../../json.ts';
import { HandOver, handOver, Raised } from '../signals.ts';
import { type JqPattern, patternVariables } from '../syntax/tree.ts';
import { index } from '../values/access.ts';
import { constant, type Emit, type Env, withValue } from './code.ts';
import { compile } from './compile.ts';
import { type Context, withFrames } from './context.ts';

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

export function compileBinder(patterns: readonly JqPattern[], context: Context): Binder {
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

/** In jq an error or an early stop in whatever consumes the outputs also moves on to the next `?//` alternative. */
export function withoutRetry(emit: Emit): Emit {
  return (value) => {
    try {
      emit(value);
    } catch (signal) {
      throw signal instanceof Error ? signal : new HandOver();
    }
  };
}

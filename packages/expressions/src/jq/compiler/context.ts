import { handOver } from '../signals.ts';
import type { Code } from './code.ts';

export interface Definition {
  readonly byValue: readonly boolean[];
  /** Absent while the body is being compiled, which is how a recursive call finds it. */
  body: Code | undefined;
}

interface Name {
  /** `$variable`, `*label` or `function/arity`. */
  readonly key: string;
  readonly depth: number;
  readonly definition: Definition | undefined;
  readonly outer: Name | undefined;
}

/** What is in scope at a point of the program. `depth` is the number of frames there at run time. */
export interface Context {
  readonly names: Name | undefined;
  readonly depth: number;
  readonly variablesKeepPaths: boolean;
}

/** Adds names that each have a frame at run time. */
export function withFrames(context: Context, keys: readonly string[]): Context {
  let { names, depth } = context;
  for (const key of keys) names = { key, depth: ++depth, definition: undefined, outer: names };
  return { ...context, names, depth };
}

/** Adds a function. It needs no frame: it runs on the frames that enclose its definition. */
export function withDefinition(context: Context, key: string, definition: Definition): Context {
  return { ...context, names: { key, depth: context.depth, definition, outer: context.names } };
}

export function lookUp(context: Context, key: string): { distance: number; definition?: Definition } | undefined {
  let name = context.names;
  while (name && name.key !== key) name = name.outer;
  return name && { distance: context.depth - name.depth, definition: name.definition };
}

export function distanceTo(context: Context, key: string): number {
  return (lookUp(context, key) ?? handOver()).distance;
}

import { ExpressionError } from '../errors.ts';
import type { Json } from '../json.ts';
import type { Scope } from '../scope.ts';
import { type Code, collect, type Env, withValue } from './compiler/code.ts';
import { compileTree } from './compiler/compile.ts';
import { memoryLimit, meter, nestingLimit, newMeter, swapMeter } from './meter.ts';
import { HandOver, Raised } from './signals.ts';
import { resolveNames } from './syntax/names.ts';
import { parseJq } from './syntax/parser.ts';
import type { JqNode } from './syntax/tree.ts';
import { readPath, writePath } from './values/paths.ts';
import { checkResult } from './values/result.ts';
import { errorText } from './values/text.ts';
import { evaluateOnWasm } from './wasm/evaluate.ts';

export interface JqProgram {
  readonly source: string;
  /** False when the program is handed to jq-wasm. */
  readonly compiled: boolean;
  /** The variables that must come from the scope, without their `$`. */
  readonly variables: ReadonlySet<string>;
  outputs(input: Json, scope: Scope): Json[];
  /** No output is null, one is itself, and several are an array. */
  evaluate(input: Json, scope: Scope): Json;
}

export interface JqPathProgram {
  readonly source: string;
  readonly variables: ReadonlySet<string>;
  paths(input: Json, scope: Scope): Json[][];
}

/** Throws `ExpressionSyntaxError` for bad syntax or an unknown function, and `ExpressionError` for too much nesting. */
export function compileJq(source: string): JqProgram {
  return guarded(() => link(source, parseJq(source), false));
}

/** Compiles `path(source)`. Beyond what jq allows, a variable that is bound to a path stands for that path. */
export function compileJqPath(source: string): JqPathProgram {
  const { variables, outputs } = guarded(() => {
    const tree: JqNode = { kind: 'call', name: 'path', args: [parseJq(source)], start: 0, end: source.length };
    return link(`path(${source}\n\n)`, tree, true);
  });
  return { source, variables, paths: (input, scope) => outputs(input, scope).filter(Array.isArray) };
}

/** jq's `getpath`: null where nothing is, and an `ExpressionError` where a key does not fit its container. */
export function getPath(value: Json, path: readonly Json[]): Json {
  return guarded(() => readPath(value, path));
}

/** jq's `setpath`: creates what is missing, and shares all that is off the path with `value`. */
export function setPath(value: Json, path: readonly Json[], newValue: Json): Json {
  return guarded(() => writePath(value, path, newValue));
}

function link(source: string, tree: JqNode, variablesKeepPaths: boolean): JqProgram {
  const variables = resolveNames(tree);
  const names = [...variables];
  const code = tryCompile(tree, names, variablesKeepPaths);

  const onWasm = (input: Json, scope: Scope): Json[] => {
    const values = names.map((name) => variableIn(scope, name));
    return evaluateOnWasm(source, input, names, values);
  };

  /** Runs `compiled` under a fresh meter, or else jq-wasm, whose outputs go through `gather`. */
  function runner<T>(
    compiled: ((input: Json, env: Env) => T) | undefined,
    gather: (outputs: Json[]) => T,
  ): (input: Json, scope: Scope) => T {
    return (input, scope) => {
      let env: Env;
      for (const name of names) env = withValue(env, variableIn(scope, name));
      const outer = swapMeter(newMeter(scope));
      try {
        try {
          if (compiled) return compiled(input, env);
        } catch (error) {
          // jq keeps its call stack on the heap, so it can finish a recursion that is too deep for ours.
          if (!(error instanceof HandOver || isStackOverflow(error))) throw error;
        }
        return gather(onWasm(input, scope));
      } catch (error) {
        throw publicError(error);
      } finally {
        swapMeter(outer);
      }
    };
  }

  const outputs = runner(code && ((input, env) => checkedOutputs(code, input, env)), (all) => all);
  const single = code?.single;
  return {
    source,
    compiled: code !== undefined,
    variables,
    outputs,
    evaluate: single
      ? runner((input, env) => checkResult(single(input, env), input), asOneValue)
      : (input, scope) => asOneValue(outputs(input, scope)),
  };
}

function tryCompile(tree: JqNode, variables: readonly string[], variablesKeepPaths: boolean): Code | undefined {
  try {
    return compileTree(tree, variables, variablesKeepPaths);
  } catch (error) {
    if (error instanceof HandOver) return undefined;
    throw error;
  }
}

function checkedOutputs(code: Code, input: Json, env: Env): Json[] {
  const outputs = collect(code, input, env);
  const checked = checkResult(outputs, [input]);
  return Array.isArray(checked) ? checked : outputs;
}

function asOneValue(outputs: Json[]): Json {
  return outputs.length > 1 ? outputs : (outputs[0] ?? null);
}

function variableIn(scope: Scope, name: string): Json {
  const value = scope.variable(name);
  if (value === undefined) throw new ExpressionError(`$${name} is not defined`);
  return value;
}

function guarded<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw publicError(error);
  }
}

function publicError(error: unknown): unknown {
  if (error instanceof Raised) return guarded(() => new ExpressionError(errorText(error.value)));
  if (isStackOverflow(error)) return nestingLimit();
  const tooLong = error instanceof RangeError && /^Invalid (string|array) length/.test(error.message);
  return tooLong ? memoryLimit(meter.scope.limits) : error;
}

function isStackOverflow(error: unknown): boolean {
  return error instanceof Error && error.message.endsWith('Maximum call stack size exceeded');
}

import { ExpressionError } from '../errors.ts';
import { meter, newMeter, spend, swapMeter, withinTimeLimit } from '../jq/meter.ts';
import { getField, isObject, type Json } from '../json.ts';
import type { Scope } from '../scope.ts';
import { comparisons, functions } from './operators.ts';
import { parseJsonPath } from './parser.ts';
import { type Operand, type Path, pathKeys, type Step, type Test } from './tree.ts';

export interface JsonPathProgram {
  /** The variables that it begins at, as in `$CONST.a`, without their `$`. */
  readonly variables: ReadonlySet<string>;
  /** The keys that lead to the one place that it names. Absent if it can select several, or none of its input. */
  readonly keys?: readonly (string | number)[];
  matches(input: Json, scope: Scope): Json[];
  /** A path to one place gives what is there, or null. Any other gives the list of its matches. */
  evaluate(input: Json, scope: Scope): Json;
}

/** Throws `ExpressionSyntaxError`. Evaluation obeys the same limits as jq's. */
export function compileJsonPath(source: string): JsonPathProgram {
  const { path, variables } = parseJsonPath(source);
  const keys = pathKeys(path);
  const matches = (input: Json, scope: Scope): Json[] => {
    const outer = swapMeter(newMeter(scope));
    try {
      return select(path, input, input);
    } finally {
      swapMeter(outer);
    }
  };
  return {
    variables,
    keys: path.call || variables.size > 0 ? undefined : keys,
    matches,
    evaluate: (input, scope) => (keys || path.call ? (matches(input, scope)[0] ?? null) : matches(input, scope)),
  };
}

function select(path: Path, item: Json, document: Json): Json[] {
  const start = path.root === '$' ? document : path.root === '@' ? item : meter.scope.variable(path.root);
  if (start === undefined) throw new ExpressionError(`$${path.root} is not defined`);
  let found = [start];
  for (const step of path.steps) {
    found = (step.deep ? found.flatMap(descendants) : found).flatMap((value) => take(step, value, document));
  }
  const call = path.call === undefined ? undefined : functions.get(path.call);
  return call ? [call(pathKeys(path) ? (found[0] ?? null) : found)] : found;
}

function childrenOf(value: Json): Json[] {
  const children = isObject(value) ? Object.values(value) : Array.isArray(value) ? value : [];
  spend(children.length + 1);
  return children;
}

function descendants(value: Json): Json[] {
  return [value, ...childrenOf(value).flatMap(descendants)];
}

function take(step: Step, value: Json, document: Json): Json[] {
  spend(1);
  switch (step.kind) {
    case 'keys':
      return step.keys.map((key) => childAt(value, key)).filter((child) => child !== undefined);
    case 'all':
      return childrenOf(value);
    case 'slice':
      if (!Array.isArray(value)) return [];
      return childrenOf(value.slice(step.from, step.to)).filter((_, index) => index % step.step === 0);
    case 'filter': {
      // A filter tests an object itself, so `$[?(@.n > 1)]` asks about the whole document. A scan meets each once.
      const candidates = isObject(value) ? [value] : step.deep ? [] : childrenOf(value);
      return candidates.filter((candidate) => holds(step.test, candidate, document));
    }
  }
}

function childAt(value: Json, key: string | number): Json | undefined {
  if (typeof key === 'number') return Array.isArray(value) ? value.at(key) : undefined;
  return isObject(value) ? getField(value, key) : undefined;
}

function holds(test: Test, item: Json, document: Json): boolean {
  switch (test.kind) {
    case 'and':
      return holds(test.left, item, document) && holds(test.right, item, document);
    case 'or':
      return holds(test.left, item, document) || holds(test.right, item, document);
    case 'not':
      return !holds(test.test, item, document);
    case 'exists':
      return 'path' in test.operand && select(test.operand.path, item, document).length > 0;
    case 'compare': {
      const left = operandValue(test.left, item, document);
      if ('pattern' in test.right) return typeof left === 'string' && fits(test.right.pattern, left);
      return comparisons.get(test.operator)?.(left, operandValue(test.right, item, document)) ?? false;
    }
  }
}

function operandValue(operand: Operand, item: Json, document: Json): Json {
  if (!('path' in operand)) return 'value' in operand ? operand.value : null;
  const found = select(operand.path, item, document);
  return operand.path.call || pathKeys(operand.path) ? (found[0] ?? null) : found;
}

function fits(pattern: RegExp, text: string): boolean {
  spend(4096);
  return withinTimeLimit(() => pattern.test(text));
}

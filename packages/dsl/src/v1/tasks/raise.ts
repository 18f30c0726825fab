import { asText, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { InvalidValue, wrongType } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import type { Problem } from '../../program/problem.ts';
import type { RaiseTask, TaskBase } from '../../program/task.ts';
import { type Context, resolve } from '../context.ts';
import { compileValue } from '../formulas/template.ts';
import { compileUri } from '../formulas/uri.ts';

export function compileRaise(task: Place, base: TaskBase, context: Context): RaiseTask | undefined {
  const error = resolve(task.at('raise', 'error'), 'errors', context);
  return error && { ...base, kind: 'raise', error: compileError(error, context) };
}

export function compileError(place: Place, context: Context): Formula<Problem> {
  const type = compileUri(place.at('type'), context, toType);
  const status = compileValue(place.at('status'), context, toStatus);
  const descriptions = (['title', 'detail', 'instance'] as const)
    .filter((name) => place.at(name).exists)
    .map((name) => ({ name, formula: compileValue(place.at(name), context, toDescription) }));
  return (input, scope) => {
    const problem: Problem = { type: type(input, scope), status: status(input, scope) };
    for (const { name, formula } of descriptions) {
      const text = formula(input, scope);
      if (text !== undefined) problem[name] = text;
    }
    return problem;
  };
}

function toType(value: Json): string {
  if (typeof value === 'string') return value;
  throw wrongType("The error's type", 'a URI', value);
}

function toStatus(value: Json): number {
  if (typeof value === 'number' && Number.isInteger(value)) return value;
  throw new InvalidValue(
    "The error's status must be a whole number",
    'Use an HTTP status such as 400, without quotes.',
  );
}

function toDescription(value: Json): string | undefined {
  return value === null ? undefined : asText(value);
}

import { isObject, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { orElse } from '../../formulas/failure.ts';
import type { Correlation } from '../../program/events.ts';
import type { Formula } from '../../program/formula.ts';
import { type Context, onOtherData } from '../context.ts';
import { compileExpression, holdsExpression } from '../formulas/expression.ts';
import { warnIfMeantAsExpression } from '../formulas/template.ts';

export function compileCorrelation(place: Place, context: Context): Correlation {
  const { source, variables, evaluate } = compileExpression(place.at('from'), onOtherData(context));
  const read = orElse(evaluate, null);
  return {
    name: place.key,
    from: (event, scope) => read(event, scope) ?? read(isObject(event) ? (event.data ?? null) : null, scope),
    extractor: variables.size === 0 ? source : undefined,
    expect: place.at('expect').ifPresent((expect) => compileExpectation(expect, context)),
  };
}

/** `.input` at the start of a path. */
const inputField = /(?<![\w\])?"])\.input\b/;

function compileExpectation(place: Place, context: Context): Formula {
  const { value } = place;
  if (!holdsExpression(place, context)) {
    warnIfMeantAsExpression(place, context);
    return () => value;
  }
  if (!inputField.test(String(value))) return compileExpression(place, context).evaluate;
  const { evaluate } = compileExpression(place, onOtherData(context));
  return (input, scope) => evaluate(withInputField(input), scope);
}

function withInputField(input: Json): Json {
  return isObject(input) ? { input, ...input } : { input };
}

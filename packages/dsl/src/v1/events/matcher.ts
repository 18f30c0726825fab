import { compileJq, getField, isObject, isTruthy, type Json, type Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import { orElse } from '../../formulas/failure.ts';
import { type Context, onOtherData } from '../context.ts';
import { compileExpression, holdsExpression } from '../formulas/expression.ts';
import { warnIfMeantAsExpression } from '../formulas/template.ts';

/** Tests a part of an event. `input` is the input of the task that listens. */
export type Matcher = (actual: Json, input: Json, scope: Scope) => boolean;

/** Dots do not count, since nearly every event type and source has them. */
export function isPattern(text: string): boolean {
  return /[\\^$*+?()[\]{}|]/.test(text);
}

/** Attributes are compared by their text, since binary mode turns them all into strings. */
export function compileAttributeMatcher(place: Place, context: Context): Matcher {
  if (typeof place.value === 'object') return compileMatcher(place, context);
  if (holdsExpression(place, context)) return compileComputed(place, context);
  const matches = compileText(String(place.value), place, context);
  return (actual, input, scope) => typeof actual !== 'object' && matches(String(actual), input, scope);
}

/** An expression is a predicate on the payload, and anything else describes a subset of it. */
export function compileDataMatcher(place: Place, context: Context): Matcher {
  if (!holdsExpression(place, context)) return compileMatcher(place, context);
  const predicate = orElse(compileExpression(place, onOtherData(context)).evaluate, false);
  return (payload, _input, scope) => isTruthy(predicate(payload, scope));
}

function compileMatcher(place: Place, context: Context): Matcher {
  const { value } = place;
  if (holdsExpression(place, context)) return compileComputed(place, context);
  if (typeof value === 'string') return compileText(value, place, context);
  if (Array.isArray(value)) {
    const items = place.items().map((item) => compileMatcher(item, context));
    return (actual, input, scope) =>
      Array.isArray(actual) &&
      actual.length === items.length &&
      items.every((matches, index) => matches(actual[index] ?? null, input, scope));
  }
  if (!isObject(value)) return (actual) => actual === value;
  const fields = place.fields().map((field) => ({ key: field.key, matches: compileMatcher(field, context) }));
  return (actual, input, scope) =>
    isObject(actual) && fields.every(({ key, matches }) => matches(getField(actual, key) ?? null, input, scope));
}

/** If it gives a string or a number on the task's input, that is the wanted value. Otherwise it is a predicate. */
function compileComputed(place: Place, context: Context): Matcher {
  const evaluate = orElse(compileExpression(place, context).evaluate, null);
  return (actual, input, scope) => {
    const wanted = evaluate(input, scope);
    if (typeof wanted !== 'string' && typeof wanted !== 'number') return isTruthy(evaluate(actual, scope));
    return typeof actual !== 'object' && String(actual) === String(wanted);
  };
}

function compileText(wanted: string, place: Place, context: Context): Matcher {
  warnIfMeantAsExpression(place, context);
  if (!isPattern(wanted) || !isValidPattern(wanted, place)) return (actual) => actual === wanted;
  // Through jq, so that a pattern that backtracks for ever meets the limits of an expression.
  const test = orElse(compileJq(`test(${JSON.stringify(`\\A(?:${wanted})\\z`)})`).evaluate, false);
  return (actual, _input, scope) => actual === wanted || (typeof actual === 'string' && test(actual, scope) === true);
}

function isValidPattern(pattern: string, place: Place): boolean {
  try {
    new RegExp(pattern.replace(/^\(\?[ix]+\)/, ''));
    return true;
  } catch {
    place.warn(`'${pattern}' is not a regular expression, so it matches only itself`, 'For any text, write .* in it.');
    return false;
  }
}

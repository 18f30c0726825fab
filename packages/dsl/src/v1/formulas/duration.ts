import { getField, isObject, type Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { boundedDuration, calendarRefusal, millisecondsIn, parseIsoDuration } from '../../duration.ts';
import { convertConstant } from '../../formulas/conversion.ts';
import { uncompiled } from '../../formulas/failure.ts';
import { InvalidValue, wrongType } from '../../invalid-value.ts';
import type { Duration } from '../../program/formula.ts';
import { suggestAmong } from '../../suggestion.ts';
import { type Context, resolve } from '../context.ts';
import { holdsExpression } from './expression.ts';
import { compileValue } from './template.ts';

/** Compiles a mapping of units, ISO 8601 text, or an expression that gives either. */
export function compileDuration(place: Place, context: Context): Duration {
  return hasValidFields(place, context) ? compileValue(place, context, toDuration) : uncompiled;
}

export function constantDuration(place: Place, context: Context): number | undefined {
  const expression = [place, ...place.fields()].find((part) => holdsExpression(part, context));
  if (expression) {
    return expression.error('structure', 'There is no data yet to compute this duration from', 'Give a constant.');
  }
  return hasValidFields(place, context) ? convertConstant(place, toDuration)?.value : undefined;
}

/** Compiles a timeout, inline or named. */
export function compileTimeout(place: Place, context: Context): Duration | undefined {
  if (/^P[T\d].*\d[A-Z]$/i.test(place.text ?? '') && !context.components.at('timeouts', String(place.text)).exists) {
    return place.error(
      'reference',
      `Unknown timeout '${place.text}'`,
      `For a duration, write { after: ${place.text} }.`,
    );
  }
  const timeout = resolve(place, 'timeouts', context);
  return timeout && compileDuration(timeout.at('after'), context);
}

/** Checks each constant field by itself, so that a mistake is reported where it stands. */
function hasValidFields(place: Place, context: Context): boolean {
  const constants = place.fields().filter((field) => !holdsExpression(field, context));
  return constants.map((field) => convertConstant(field, (amount) => inUnit(field.key, amount))).every(Boolean);
}

function toDuration(value: Json): number {
  if (typeof value === 'string') return parseIsoDuration(value);
  if (isObject(value) && Object.keys(value).length > 0) {
    return boundedDuration(Object.entries(value).reduce((sum, [unit, amount]) => sum + inUnit(unit, amount), 0));
  }
  const { fault } = wrongType('A duration', 'ISO 8601 text or an object with units', value);
  throw new InvalidValue(fault, `Write it like PT30S, or { seconds: ${typeof value === 'number' ? value : 30} }.`);
}

function inUnit(unit: string, amount: Json): number {
  const spell = (days: number): string => `{ days: ${days} }`;
  const length = getField<number>(millisecondsIn, unit);
  if (typeof amount !== 'number') throw wrongType(`'${unit}'`, 'a number', amount);
  if (amount < 0) throw new InvalidValue(`'${unit}' must not be negative`, 'Use 0 for no time at all.');
  if (length !== undefined) return amount * length;
  if (unit === 'months') throw calendarRefusal(0, amount, spell);
  if (unit === 'years') throw calendarRefusal(amount, 0, spell);
  const suggestion =
    unit === 'weeks' ? `Use days: ${spell(amount * 7)}.` : suggestAmong(unit, Object.keys(millisecondsIn));
  throw new InvalidValue(`'${unit}' is not a unit of duration`, suggestion);
}

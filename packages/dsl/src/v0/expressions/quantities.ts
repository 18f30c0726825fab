import type { Json } from '#expressions';
import type { Place } from '../../document/place.ts';
import { parseIsoDuration } from '../../duration.ts';
import { convertConstant, converting } from '../../formulas/conversion.ts';
import { uncompiled } from '../../formulas/failure.ts';
import { InvalidValue, wrongType } from '../../invalid-value.ts';
import type { Duration, Formula } from '../../program/formula.ts';
import type { Context } from '../context.ts';
import { compileExpression } from './expression.ts';

/** Whether the text of a duration or a number is an expression for it. */
export function isComputedQuantity({ text = '' }: Place): boolean {
  return /^\s*(?:[$.{(]|fn:|if\s)/.test(text);
}

function compileQuantity(place: Place, context: Context, convert: (value: Json) => number): Formula<number> {
  if (isComputedQuantity(place)) return converting(compileExpression(place, context), place, convert);
  const constant = convertConstant(place, convert);
  return constant ? () => constant.value : uncompiled;
}

/** The specification's own examples write PT30D and PT2W, which can mean only one thing. */
export const misplacedT = /^PT(?=\d+[DW]$)/;

export function toDuration(value: Json): number {
  if (typeof value === 'string') return parseIsoDuration(value.replace(misplacedT, 'P'));
  throw wrongType('A duration', 'ISO 8601 text', value);
}

/** ISO 8601 text, or an expression that gives it. */
export function compileDuration(place: Place, context: Context): Duration {
  const { text = '' } = place;
  if (misplacedT.test(text)) place.warn(`'${text}' is not quite ISO 8601`, `Write ${text.replace(misplacedT, 'P')}.`);
  return compileQuantity(place, context, toDuration);
}

/** A conversion to a number that is at least `least`. The number may be written as text. */
function toNumber(place: Place, least: number): (value: Json) => number {
  return (value) => {
    const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
    if (typeof number === 'number' && Number.isFinite(number) && number >= least) return number;
    throw new InvalidValue(`${place.label} must be a number from ${least} up`, 'Give such a number.');
  };
}

export function compileCount(place: Place, least: number, context: Context): Formula<number> {
  const convert = toNumber(place, least);
  return compileQuantity(place, context, (value) => Math.floor(convert(value)));
}

export function constantNumber(place: Place, least: number): number | undefined {
  return convertConstant(place, toNumber(place, least))?.value;
}

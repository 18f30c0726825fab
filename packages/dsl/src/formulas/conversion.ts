import type { Json } from '#expressions';
import type { Place } from '../document/place.ts';
import { InvalidValue } from '../invalid-value.ts';
import type { Formula } from '../program/formula.ts';
import { failure } from './failure.ts';

/** Turns a value into what its use needs, or throws an `InvalidValue`. */
export type Conversion<Result> = (value: Json) => Result;

export function convertConstant<Result>(place: Place, convert: Conversion<Result>): { value: Result } | undefined {
  try {
    return place.exists ? { value: convert(place.value) } : undefined;
  } catch (error) {
    if (error instanceof InvalidValue) return place.error('structure', error.fault, error.suggestion ?? expressionHint);
    throw error;
  }
}

const expressionHint = 'Give such a value, or compute one inside ${ }.';

export function converting<Result>(formula: Formula, place: Place, convert: Conversion<Result>): Formula<Result> {
  const { address, text = '' } = place;
  return (input, scope) => {
    try {
      return convert(formula(input, scope));
    } catch (error) {
      throw error instanceof InvalidValue ? failure(error.fault, text, address, error.suggestion) : error;
    }
  };
}

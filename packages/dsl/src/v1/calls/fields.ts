import { isObject, type Json, type JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Conversion } from '../../formulas/conversion.ts';
import { scalarText, wrongType } from '../../invalid-value.ts';
import type { Formula } from '../../program/formula.ts';
import type { Context } from '../context.ts';
import { compileValue } from '../formulas/template.ts';

/** An object of formulas' results. A field that has no formula is left out. */
export function objectOf(fields: Readonly<Record<string, Formula | undefined>>): Formula<JsonObject> {
  const present = Object.entries(fields).flatMap(([name, formula]) => (formula ? [{ name, formula }] : []));
  return (input, scope) => Object.fromEntries(present.map(({ name, formula }) => [name, formula(input, scope)]));
}

/** Compiles a field that may be missing. */
export function optional(place: Place, context: Context, convert: Conversion<Json>): Formula | undefined {
  return place.ifPresent(() => compileValue(place, context, convert));
}

export function toText(what: string): Conversion<string> {
  return (value) => scalarText(what, value);
}

export function toObject(what: string): Conversion<JsonObject> {
  return (value) => {
    if (value === null || isObject(value)) return value ?? {};
    throw wrongType(what, 'an object', value);
  };
}

/** For an object of scalars. One that is null is left out. */
export function toTexts(what: string): Conversion<Record<string, string>> {
  return (value) => {
    const given = Object.entries(toObject(what)(value)).filter(([, field]) => field !== null);
    return Object.fromEntries(given.map(([name, field]) => [name, scalarText(`'${name}'`, field)]));
  };
}

import type { Json } from '#expressions';
import type { Place } from '../document/place.ts';
import { type Conversion, converting } from '../formulas/conversion.ts';
import { scalarText } from '../invalid-value.ts';
import type { Formula } from '../program/formula.ts';

/** Compiles data that may hold expressions, by the rules of one version of the language. */
export type Templates = (place: Place) => Formula;

/** A field that is absent is converted from null. */
export function valueAt<Result>(place: Place, templates: Templates, convert: Conversion<Result>): Formula<Result> {
  return converting(place.exists ? templates(place) : () => null, place, convert);
}

/** Null and the empty text are no text. */
export function textOf(place: Place, value: Json): string | undefined {
  return value === null || value === '' ? undefined : scalarText(place.label, value);
}

export function textAt(place: Place, templates: Templates): Formula<string | undefined> {
  return valueAt(place, templates, (value) => textOf(place, value));
}

/** Leaves out what is undefined, so that expressions see the terms as they would after a restart. */
export function defined<Terms extends object>(terms: Terms): Terms {
  for (const key in terms) if (terms[key] === undefined) delete terms[key];
  return terms;
}

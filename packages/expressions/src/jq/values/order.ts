import { getField, isObject, type Json, type JsonObject } from '../../json.ts';
import { meter, spend } from '../meter.ts';
import { type TypeName, typeName } from './text.ts';

const ranks: Record<TypeName, number> = { null: 0, boolean: 1, number: 2, string: 3, array: 4, object: 5 };

/** Deep equality, in which the order of keys does not count. */
export function jsonEquals(a: Json, b: Json): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) {
    if (typeof a === 'string') spend(a.length >>> 8);
    return a === b;
  }
  if (a === b) return true;
  if (Array.isArray(a) || Array.isArray(b)) {
    if (!Array.isArray(a) || !Array.isArray(b) || a.length !== b.length) return false;
    spend(a.length);
    return a.every((item, position) => jsonEquals(item, b[position] ?? null));
  }
  const keys = Object.keys(a);
  const otherSize = Object.keys(b).length;
  spend(keys.length + otherSize);
  return (
    keys.length === otherSize &&
    keys.every((key) => {
      const other = getField(b, key);
      return other !== undefined && jsonEquals(a[key] ?? null, other);
    })
  );
}

/** jq's order over all values. NaN is below every number, itself included. */
export function compare(a: Json, b: Json): number {
  if (typeof a === 'number' && typeof b === 'number') {
    if (a < b || Number.isNaN(a)) return -1;
    return a === b ? 0 : 1;
  }
  if (typeof a === 'string' && typeof b === 'string') return compareStrings(a, b);
  if (a === b && !meter.nonFinite) return 0;
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (Array.isArray(a) && Array.isArray(b)) return compareArrays(a, b);
  if (!isObject(a) || !isObject(b)) return ranks[typeName(a)] - ranks[typeName(b)];
  const keys = sortedKeys(a);
  const fieldsOf = (object: JsonObject): Json[] => keys.map((key) => object[key] ?? null);
  return compareArrays(keys, sortedKeys(b)) || compareArrays(fieldsOf(a), fieldsOf(b));
}

function compareArrays(a: Json[], b: Json[]): number {
  const shared = Math.min(a.length, b.length);
  for (let position = 0; position < shared; position++) {
    spend(1);
    const order = compare(a[position] ?? null, b[position] ?? null);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** By code point, where JavaScript's `<` goes by UTF-16 unit. */
function compareStrings(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  let position = 0;
  while (position < shared && a.charCodeAt(position) === b.charCodeAt(position)) position++;
  spend(1 + (position >>> 3));
  return (a.codePointAt(position) ?? -1) - (b.codePointAt(position) ?? -1);
}

export function sortedKeys(object: JsonObject): string[] {
  return Object.keys(object).sort(compareStrings);
}

import { getField, isObject, type Json, type JsonObject, setField } from '../../json.ts';
import { bytesPerSlot, noteNumber, reserve, spend } from '../meter.ts';
import { raise } from '../signals.ts';
import type { JqArithmetic, JqComparison } from '../syntax/tree.ts';
import { copyObject, findText } from './access.ts';
import { compare, jsonEquals } from './order.ts';
import { describe } from './text.ts';

export function refusePair(a: Json, b: Json, complaint: string): never {
  return raise(`${describe(a)} and ${describe(b)} ${complaint}`);
}

export function add(a: Json, b: Json): Json {
  if (typeof a === 'number' && typeof b === 'number') return noteNumber(a + b);
  if (typeof a === 'string' && typeof b === 'string') {
    reserve(a.length + b.length, 1);
    return a + b;
  }
  if (a === null) return b;
  if (b === null) return a;
  if (Array.isArray(a) && Array.isArray(b)) {
    reserve((a.length + b.length) * bytesPerSlot);
    return a.concat(b);
  }
  return isObject(a) && isObject(b) ? assignFields(copyObject(a), b) : refusePair(a, b, 'cannot be added');
}

/** Changes `draft`, which nobody else may hold. */
export function assignFields(draft: JsonObject, fields: JsonObject): JsonObject {
  const keys = Object.keys(fields);
  spend(keys.length);
  for (const key of keys) setField(draft, key, fields[key] ?? null);
  return draft;
}

function subtract(a: Json, b: Json): Json {
  if (typeof a === 'number' && typeof b === 'number') return noteNumber(a - b);
  if (!Array.isArray(a) || !Array.isArray(b)) return refusePair(a, b, 'cannot be subtracted');
  return a.filter((item) => {
    spend(1 + b.length);
    return !b.some((other) => jsonEquals(item, other));
  });
}

function multiply(a: Json, b: Json): Json {
  if (typeof a === 'number' && typeof b === 'number') return noteNumber(a * b);
  if (typeof a === 'string' && typeof b === 'number') return repeat(a, b);
  if (typeof a === 'number' && typeof b === 'string') return repeat(b, a);
  return isObject(a) && isObject(b) ? mergeDeeply(a, b) : refusePair(a, b, 'cannot be multiplied');
}

function repeat(text: string, times: number): string | null {
  if (!(times >= 0)) return null;
  if (text === '') return '';
  reserve(text.length * Math.trunc(times));
  return text.repeat(times);
}

function mergeDeeply(a: JsonObject, b: JsonObject): JsonObject {
  const merged = copyObject(a);
  for (const [key, value] of Object.entries(b)) {
    spend(1);
    const existing = getField(a, key);
    setField(merged, key, isObject(existing) && isObject(value) ? mergeDeeply(existing, value) : value);
  }
  return merged;
}

function divide(a: Json, b: Json): Json {
  if (typeof a === 'string' && typeof b === 'string') return split(a, b);
  if (typeof a !== 'number' || typeof b !== 'number') return refusePair(a, b, 'cannot be divided');
  return b === 0 ? refusePair(a, b, 'cannot be divided because the divisor is zero') : noteNumber(a / b);
}

export function split(text: string, separator: string): string[] {
  if (text === '') return [];
  if (separator === '') {
    reserve(text.length * bytesPerSlot);
    return [...text];
  }
  const parts: string[] = [];
  for (let start = 0; start <= text.length; ) {
    const found = findText(text, separator, start);
    const end = found < 0 ? text.length : found;
    reserve(parts.push(text.slice(start, end)) * bytesPerSlot, 1 + ((end - start) >>> 6));
    start = end + separator.length;
  }
  return parts;
}

/** jq takes remainders of 64-bit integers, and saturates what does not fit. */
function remainder(a: Json, b: Json): Json {
  if (typeof a !== 'number' || typeof b !== 'number') return refusePair(a, b, 'cannot be divided (remainder)');
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.NaN;
  if (Math.trunc(b) === 0) return refusePair(a, b, 'cannot be divided (remainder) because the divisor is zero');
  if (Math.abs(a) < 2 ** 63 && Math.abs(b) < 2 ** 63) return (Math.trunc(a) % Math.trunc(b)) + 0;
  return Number(toInt64(a) % toInt64(b));
}

function toInt64(value: number): bigint {
  return value >= 2 ** 63 ? 2n ** 63n - 1n : BigInt(Math.trunc(Math.max(value, -(2 ** 63))));
}

export function negate(value: Json): number {
  return typeof value === 'number' ? 0 - value : raise(`${describe(value)} cannot be negated`);
}

export const operations: Record<JqArithmetic | JqComparison, (a: Json, b: Json) => Json> = {
  '+': add,
  '-': subtract,
  '*': multiply,
  '/': divide,
  '%': remainder,
  '==': jsonEquals,
  '!=': (a, b) => !jsonEquals(a, b),
  '<': (a, b) => compare(a, b) < 0,
  '<=': (a, b) => compare(a, b) <= 0,
  '>': (a, b) => compare(a, b) > 0,
  '>=': (a, b) => compare(a, b) >= 0,
};

import { getField, isObject, type Json, type JsonObject } from '../../json.ts';
import { bytesPerSlot, reserve, spend } from '../meter.ts';
import { handOver, raise } from '../signals.ts';
import { jsonEquals } from './order.ts';
import { describe, typeName } from './text.ts';

/** `target[key]`. An object key is a slice, `{start, end}`, and an array key searches for a run of items. */
export function index(target: Json, key: Json): Json {
  if (typeof key === 'string') {
    if (isObject(target)) return getField(target, key) ?? null;
  } else if (Array.isArray(target)) {
    if (typeof key === 'number') return Number.isNaN(key) ? null : (target.at(key) ?? null);
    if (Array.isArray(key)) return runsOf(key, target);
    if (isObject(key)) return sliceArray(target, key);
  } else if (typeof target === 'string' && isObject(key)) {
    const characters = charactersOf(target);
    const part = characters.slice(...sliceBounds(characters.length, key));
    return typeof part === 'string' ? part : part.join('');
  }
  if (target === null && (typeof key === 'string' || typeof key === 'number' || isObject(key))) return null;
  return raise(`Cannot index ${typeName(target)} with ${describe(key)}`);
}

function sliceArray(items: Json[], slice: JsonObject): Json[] {
  const [start, end] = sliceBounds(items.length, slice);
  spend(end - start);
  return items.slice(start, end);
}

export function sliceBounds(length: number, { start, end }: JsonObject): [number, number] {
  const position = (bound: Json | undefined, fallback: number): number => {
    if (bound === null || Number.isNaN(bound)) return fallback;
    if (typeof bound !== 'number') return raise('Array/string slice indices must be integers');
    return Math.max(0, Math.min(length, bound < 0 ? bound + length : bound));
  };
  const from = Math.floor(position(start, 0));
  return [from, Math.max(from, Math.ceil(position(end, length)))];
}

/** A string in a form that is indexed by code point: itself, unless it has surrogate pairs. */
export function charactersOf(text: string): string | string[] {
  spend(text.length >>> 4);
  if (!/[\ud800-\udbff]/.test(text)) return text;
  reserve(text.length * bytesPerSlot);
  return [...text];
}

/** V8 cannot be interrupted in a search, which for a long needle can take quadratic time. jq-wasm can. */
export function findText(text: string, needle: string, from = 0): number {
  return needle.length > 64 && text.length * needle.length > 1e9 ? handOver() : text.indexOf(needle, from);
}

function runsOf(run: Json[], items: Json[]): number[] {
  const starts: number[] = [];
  for (let start = 0; run.length > 0 && start + run.length <= items.length; start++) {
    spend(run.length);
    if (run.every((item, offset) => jsonEquals(item, items[start + offset] ?? null))) starts.push(start);
  }
  return starts;
}

/** What `.[]` gives. */
export function itemsOf(value: Json): Json[] {
  if (typeof value !== 'object' || value === null) return raise(`Cannot iterate over ${describe(value)}`);
  const items = Array.isArray(value) ? value : Object.values(value);
  spend(items.length);
  return items;
}

/** The keys of what `.[]` gives, in the same order. */
export function keysOf(value: Json): (string | number)[] {
  if (typeof value !== 'object' || value === null) return raise(`${describe(value)} has no keys`);
  const keys = Array.isArray(value) ? value.map((_, position) => position) : Object.keys(value);
  spend(keys.length);
  return keys;
}

export function objectKey(key: Json): string {
  return typeof key === 'string' ? key : raise(`Cannot use ${describe(key)} as object key`);
}

export function copyObject(object: JsonObject): JsonObject {
  spend(Object.keys(object).length);
  return { ...object };
}

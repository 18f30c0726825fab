import { isObject, type Json, type JsonObject, setField } from '../../json.ts';
import { bytesPerSlot, reserve, spend } from '../meter.ts';
import { handOver, raise } from '../signals.ts';
import { copyObject, index, sliceBounds } from './access.ts';
import type { Drafts } from './drafts.ts';
import { typeName } from './text.ts';

const largestIndex = 2 ** 29 - 1;

export function readPath(root: Json, path: readonly Json[]): Json {
  spend(path.length);
  return path.reduce<Json>(index, root);
}

/** Copies the containers along the path, and shares everything else. */
export function writePath(root: Json, path: readonly Json[], value: Json, drafts?: Drafts, depth = 0): Json {
  const key = path[depth];
  if (key === undefined) return value;
  const child = writePath(index(root, key), path, value, drafts, depth + 1);
  const written = writeKey(root, key, child, drafts?.has(root) ?? false);
  drafts?.add(written);
  return written;
}

/** `key` has been read from `target` without error, so the two fit. */
function writeKey(target: Json, key: Json, value: Json, inPlace: boolean): Json {
  if (typeof target === 'string') return raise('Cannot update string slices');
  if (typeof key === 'string') {
    const object = isObject(target) ? target : {};
    const written = inPlace ? object : copyObject(object);
    setField(written, key, value);
    return written;
  }
  const items = Array.isArray(target) ? target : [];
  if (typeof key === 'number') return writeItem(items, key, value, inPlace);
  if (!isObject(key)) return raise('Cannot update field at array index of array');
  const [start, end] = sliceBounds(items.length, key);
  if (!Array.isArray(value)) return raise('A slice of an array can only be assigned another array');
  reserve((items.length + value.length) * bytesPerSlot);
  return items.slice(0, start).concat(value, items.slice(end));
}

function writeItem(items: Json[], key: number, value: Json, inPlace: boolean): Json[] {
  if (Number.isNaN(key)) raise('Cannot set array element at NaN index');
  const position = absolute(key, items);
  if (position < 0) raise('Out of bounds negative array index');
  if (position > largestIndex) raise('Array index too large');
  reserve(position * bytesPerSlot, inPlace ? 1 : 1 + (items.length >>> 3));
  const written = inPlace ? items : items.slice();
  while (written.length < position) {
    spend(1);
    written.push(null);
  }
  written[position] = value;
  return written;
}

function absolute(key: number, items: Json[]): number {
  return Math.trunc(key) + (key <= -1 ? items.length : 0);
}

export function asPath(path: Json): Json[] {
  return Array.isArray(path) ? path : raise('Path must be specified as an array');
}

/** Deletes all the paths at once, so that removing one item does not shift the others. */
export function deletePaths(root: Json, paths: readonly Json[][], depth = 0): Json {
  spend(paths.length);
  if (paths.length === 0) return root;
  if (paths.some((path) => path.length === depth)) return null;
  if (root === null && paths.every((path) => path.length === depth + 1)) return null;
  const groups = new Map<Json, Json[][]>();
  for (const path of paths) {
    const key = path[depth] ?? null;
    const group = groups.get(key);
    if (group) group.push(path);
    else groups.set(key, [path]);
  }
  const removed: Json[] = [];
  const drafts: Drafts = new Set();
  let result = root;
  for (const [key, group] of groups) {
    if (!fits(root, key)) handOver();
    if (group.some((path) => path.length === depth + 1)) {
      removed.push(key);
      continue;
    }
    // A slice or a negative index may name the same item as another key, and then jq's own order decides.
    if (typeof key !== 'string' && !isPosition(key) && groups.size > 1) handOver();
    const child = index(result, key);
    if (child !== null) result = writePath(result, [key], deletePaths(child, group, depth + 1), drafts);
  }
  if (Array.isArray(result)) return withoutItems(result, removed);
  return isObject(result) ? withoutFields(result, removed) : result;
}

function isPosition(key: Json): boolean {
  return typeof key === 'number' && Number.isInteger(key) && key >= 0;
}

function fits(container: Json, key: Json): boolean {
  if (typeof key === 'string') return container === null || typeName(container) === 'object';
  return (Number.isInteger(key) || isObject(key)) && (container === null || Array.isArray(container));
}

function withoutItems(items: Json[], keys: Json[]): Json[] {
  const removed = new Uint8Array(items.length);
  for (const key of keys) {
    if (typeof key === 'number') removed[absolute(key, items)] = 1;
    else if (isObject(key)) removed.fill(1, ...sliceBounds(items.length, key));
  }
  spend(items.length);
  return items.filter((_, position) => !removed[position]);
}

function withoutFields(object: JsonObject, keys: Json[]): JsonObject {
  const removed = new Set(keys);
  const entries = Object.entries(object);
  spend(entries.length);
  return Object.fromEntries(entries.filter(([key]) => !removed.has(key)));
}

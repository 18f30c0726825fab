import { getField, isObject, type Json, type JsonObject, setField } from '#expressions';
import type { Change } from './change.ts';
import type { Path } from './path.ts';
import { measure, worthSharing } from './size.ts';

/** How many parts of the base are noted, nearest first, in the search for a part that has moved. */
const searchedParts = 128;

type Locate = (value: Json) => Path | undefined;

/** The change that `applyChange` turns back into `value`, the order of keys included. */
export function difference(base: Json, value: Json, size?: number): Change | undefined {
  if (value === base) return undefined;
  if ((size ?? measure(value).size) < worthSharing) return { value };
  return changeOf(value, base, [], locator(base));
}

/** `before` is the part of the base at `path`: the one that `value` most likely derives from. */
function changeOf(value: Json, before: Json | undefined, path: Path, locate: Locate): Change {
  if (measure(value).size < worthSharing) return { value };
  const moved = before !== undefined && identical(value, before) ? path : locate(value);
  if (moved) return { copy: moved };

  const partOf = (part: Json, old: Json | undefined, step: string): Change =>
    changeOf(part, old, [...path, step], locate);
  if (Array.isArray(value)) {
    const old = Array.isArray(before) ? before : [];
    const patch: Record<string, Change> = {};
    let kept = 0;
    if (old.length > 0 && old.length <= value.length) {
      value.forEach((item, index) => {
        if (identical(item, old[index])) kept++;
        else patch[index] = partOf(item, old[index], String(index));
      });
    }
    if (kept * 2 >= value.length) return { copy: path, patch };
    const items = value.map((item, index) => patch[index] ?? partOf(item, old[index], String(index)));
    return items.every(isWhole) ? { value } : { items };
  }
  if (!isObject(value)) return { value };

  const old = isObject(before) ? before : {};
  const drop = droppedKeys(old, value);
  const fields: Record<string, Change> = {};
  let kept = 0;
  for (const [key, field] of Object.entries(value)) {
    if (drop && identical(field, getField(old, key))) kept++;
    else setField(fields, key, partOf(field, getField(old, key), key));
  }
  if (drop && kept > 0) return drop.length > 0 ? { copy: path, patch: fields, drop } : { copy: path, patch: fields };
  return Object.values(fields).every(isWhole) ? { value } : { fields };
}

function isWhole(written: Change): boolean {
  return 'value' in written;
}

/** The keys to drop from `old`, if patching what is left would put the keys in the order that `value` has. */
function droppedKeys(old: JsonObject, value: JsonObject): string[] | undefined {
  const keys = Object.keys(value);
  const dropped: string[] = [];
  let next = 0;
  for (const key in old) {
    if (!Object.hasOwn(value, key)) dropped.push(key);
    else if (keys[next++] !== key) return undefined;
  }
  return dropped;
}

/** Equal down to the order of keys. Shared parts are not entered. */
function identical(a: Json | undefined, b: Json | undefined): boolean {
  if (a === b) return true;
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, at) => identical(item, b[at]));
  if (!isObject(a) || !isObject(b)) return false;
  const keys = Object.keys(a);
  const others = Object.keys(b);
  return keys.length === others.length && keys.every((key, at) => key === others[at] && identical(a[key], b[key]));
}

function locator(base: Json): Locate {
  let parts: Map<Json, Path> | undefined;
  return (value) => {
    parts ??= nearestParts(base);
    return parts.get(value);
  };
}

function nearestParts(base: Json): Map<Json, Path> {
  const parts = new Map<Json, Path>([[base, []]]);
  for (const [value, path] of parts) {
    if (typeof value !== 'object' || value === null) continue;
    const children = Object.entries(Array.isArray(value) ? value.slice(0, searchedParts) : value);
    for (const [step, child] of children) {
      const large = typeof child === 'string' ? child.length >= worthSharing : typeof child === 'object';
      if (large && !parts.has(child)) parts.set(child, [...path, step]);
      if (parts.size >= searchedParts) return parts;
    }
  }
  return parts;
}

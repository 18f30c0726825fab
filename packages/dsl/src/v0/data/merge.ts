import { getField, isObject, type Json, type JsonObject, jsonEquals, setField } from '#expressions';
import type { Profile } from '../context.ts';

export type Merge = (existing: Json, incoming: Json) => Json;

function byKey(existing: JsonObject, incoming: JsonObject, merge: Merge): JsonObject {
  const merged = { ...existing };
  for (const [key, field] of Object.entries(incoming)) {
    const old = getField(existing, key);
    setField(merged, key, old === undefined ? field : merge(old, field));
  }
  return merged;
}

/** The same for equal values, whatever the order of their keys. */
function fingerprint(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(fingerprint)}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const fields = Object.entries(value).map(([key, field]) => `${JSON.stringify(key)}:${fingerprint(field)}`);
  return `{${fields.sort()}}`;
}

function union(existing: Json[], incoming: Json[]): Json[] {
  const seen = new Set(existing.map(fingerprint));
  const unseen = (item: Json): boolean => seen.size < seen.add(fingerprint(item)).size;
  return [...existing, ...incoming.filter(unseen)];
}

function bySpecification(existing: Json, incoming: Json): Json {
  if (existing === incoming) return existing;
  if (isObject(existing) && isObject(incoming)) return byKey(existing, incoming, bySpecification);
  return Array.isArray(existing) && Array.isArray(incoming) ? union(existing, incoming) : incoming;
}

function asSonataFlow(existing: Json, incoming: Json): Json {
  if (existing === null || existing === incoming) return incoming;
  if (Array.isArray(existing)) return Array.isArray(incoming) ? incoming : union(existing, [incoming]);
  if (isObject(existing)) {
    if (incoming === null) return existing;
    if (Object.keys(existing).length === 0) return incoming;
    return isObject(incoming) ? byKey(existing, incoming, asSonataFlow) : { ...existing, response: incoming };
  }
  if (isObject(incoming)) return { _target: existing, ...incoming };
  return Array.isArray(incoming) && !incoming.includes(existing) ? [existing, ...incoming] : incoming;
}

export const merges: Readonly<Record<Profile, Merge>> = { spec: bySpecification, sonataflow: asSonataFlow };

/** Applies to `current` just what a branch changed of the data that it began with, so it undoes no other's work. */
export function applyChanges(current: Json, before: Json, after: Json, merge: Merge): Json {
  if (jsonEquals(before, after)) return current;
  if (jsonEquals(current, before)) return after;
  if (!isObject(current) || !isObject(before) || !isObject(after)) return merge(current, after);
  const result = { ...current };
  for (const key of Object.keys(before)) if (!Object.hasOwn(after, key)) delete result[key];
  for (const [key, field] of Object.entries(after)) {
    const [old, now] = [getField(before, key), getField(current, key)];
    if (old !== undefined && jsonEquals(old, field)) continue;
    setField(result, key, now === undefined ? field : applyChanges(now, old ?? null, field, merge));
  }
  return result;
}

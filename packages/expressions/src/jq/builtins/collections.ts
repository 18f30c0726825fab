import { isObject, isTruthy, type Json, type JsonObject, setField } from '../../json.ts';
import { update } from '../compiler/assignment.ts';
import { type Code, collect, type Emit, type Env, firstOutput, singleCode, streamCode } from '../compiler/code.ts';
import { pipe } from '../compiler/flow.ts';
import { iteration } from '../compiler/navigation.ts';
import { bytesPerSlot, reserve, spend } from '../meter.ts';
import { handOver, raise } from '../signals.ts';
import { charactersOf, index, itemsOf, keysOf, objectKey } from '../values/access.ts';
import { addToDraft, type Drafts } from '../values/drafts.ts';
import { compare, sortedKeys } from '../values/order.ts';
import { describe, toText } from '../values/text.ts';
import type { Filters, Functions } from './kinds.ts';
import { has } from './search.ts';

function lengthOf(value: Json): number {
  if (Array.isArray(value)) return value.length;
  if (typeof value === 'string') return charactersOf(value).length;
  if (typeof value === 'number') return Math.abs(value);
  if (typeof value === 'boolean') return raise(`${describe(value)} has no length`);
  return value === null ? 0 : keysOf(value).length;
}

function toEntries(input: Json): Json[] {
  return keysOf(input).map((key) => ({ key, value: index(input, key) }));
}

function fromEntries(entries: Json): JsonObject {
  const object: JsonObject = {};
  for (const entry of itemsOf(entries)) {
    const key = ['key', 'Key', 'name'].map((name) => index(entry, name)).find(isTruthy) ?? index(entry, 'Name');
    setField(object, objectKey(key), index(entry, has(entry, 'value') ? 'value' : 'Value'));
  }
  return object;
}

function flatten(input: Json, depth: number, flat: Json[] = []): Json[] {
  for (const item of itemsOf(input)) {
    if (Array.isArray(item) && depth !== 0) flatten(item, depth - 1, flat);
    else reserve(flat.push(item) * bytesPerSlot, 0);
  }
  return flat;
}

function flattenTo(input: Json, depth: Json): Json[] {
  if (compare(depth, 0) < 0) raise('flatten depth must not be negative');
  return typeof depth === 'number' ? flatten(input, depth) : handOver();
}

function reverse(input: Json): Json[] {
  if (Array.isArray(input)) return itemsOf(input).toReversed();
  const length = lengthOf(input);
  return length === 0 ? [] : [index(input, length - 1)];
}

function transpose(input: Json): Json[] {
  const rows = itemsOf(input);
  if (!rows.every(Array.isArray)) return handOver();
  const width = rows.reduce((widest, row) => Math.max(widest, row.length), 0);
  reserve(width * rows.length * bytesPerSlot);
  return Array.from({ length: width }, (_, column) => itemsOf(rows).map((row) => index(row, column)));
}

function combinations(sets: Json, emit: Emit, chosen: Json[] = []): void {
  if (!Array.isArray(sets)) handOver();
  const set = sets[chosen.length];
  spend(1 + chosen.length);
  if (set === undefined) emit(chosen);
  else for (const item of itemsOf(set)) combinations(sets, emit, [...chosen, item]);
}

function map(each: Code): Code {
  const { single } = each;
  if (single) return singleCode((input, env) => itemsOf(input).map((item) => metered(single(item, env))));
  const all = pipe(iteration(false), each);
  return singleCode((input, env) => collect(all, input, env));
}

function metered(value: Json): Json {
  spend(1);
  return value;
}

function total(terms: Code): Code {
  return singleCode((input, env) => {
    const drafts: Drafts = new Set();
    let sum: Json = null;
    terms.stream(input, env, (term) => {
      sum = addToDraft(sum, term, drafts);
    });
    return sum;
  });
}

function walk(change: Code): Code {
  const rebuilt = (value: Json, env: Env): Json => {
    if (Array.isArray(value)) return collect(items, value, env);
    if (!isObject(value)) return value;
    const object: JsonObject = {};
    for (const [key, field] of Object.entries(value)) {
      const changed = firstOutput(visit, metered(field), env);
      if (changed !== undefined) setField(object, key, changed);
    }
    return object;
  };
  const visit = pipe(singleCode(rebuilt), change);
  const items = pipe(iteration(false), visit);
  return visit;
}

function indexBy(rows: Code, key: Code): Code {
  return singleCode((input, env) => {
    const table: JsonObject = {};
    rows.stream(input, env, (row) => key.stream(row, env, (name) => setField(table, toText(name), row)));
    return table;
  });
}

export const collectionFunctions: Functions = {
  'length/0': lengthOf,
  'keys/0': (input) => (isObject(input) ? sortedKeys(input) : keysOf(input)),
  'keys_unsorted/0': keysOf,
  'to_entries/0': toEntries,
  'from_entries/0': fromEntries,
  'flatten/0': (input) => flatten(input, Infinity),
  'flatten/1': flattenTo,
  'reverse/0': reverse,
  'transpose/0': transpose,
};

export const collectionFilters: Filters = {
  'map/1': map,
  'map_values/1': (change) => update(iteration(false), change),
  'with_entries/1': (change) => pipe(pipe(singleCode(toEntries), map(change)), singleCode(fromEntries)),
  'add/0': () => total(iteration(false)),
  'add/1': total,
  'walk/1': walk,
  'INDEX/1': (key) => indexBy(iteration(false), key),
  'INDEX/2': indexBy,
  'combinations/0': () => streamCode((input, _, emit) => combinations(input, emit)),
};

import type { Json } from '../../json.ts';
import { type Code, collect, singleCode } from '../compiler/code.ts';
import { meter, spend } from '../meter.ts';
import { handOver, raise } from '../signals.ts';
import { itemsOf } from '../values/access.ts';
import { refusePair } from '../values/arithmetic.ts';
import { compare, jsonEquals } from '../values/order.ts';
import { describe } from '../values/text.ts';
import type { Filters, Functions } from './kinds.ts';

interface Keyed {
  readonly item: Json;
  readonly key: Json;
}

type Ordering = (entries: Keyed[]) => Json;

function inOrder(entries: Keyed[]): Keyed[] {
  return entries.sort((a, b) => {
    spend(1);
    // NaN is less than itself, so where it lands depends on the sorting algorithm.
    if (meter.nonFinite && compare(a.key, b.key) < 0 && compare(b.key, a.key) < 0) handOver();
    return compare(a.key, b.key);
  });
}

function groups(entries: Keyed[]): Json[][] {
  const result: Json[][] = [];
  let previous: Json | undefined;
  for (const { item, key } of inOrder(entries)) {
    if (previous !== undefined && jsonEquals(previous, key)) result.at(-1)?.push(item);
    else result.push([item]);
    previous = key;
  }
  return result;
}

function extreme(replaces: (order: number) => boolean): Ordering {
  return (entries) =>
    entries.length === 0
      ? null
      : entries.reduce((best, next) => (replaces(compare(next.key, best.key)) ? next : best)).item;
}

const sorted: Ordering = (entries) => inOrder(entries).map(({ item }) => item);
const distinct: Ordering = (entries) => groups(entries).map(([first]) => first ?? null);
const least = extreme((order) => order < 0);
const greatest = extreme((order) => order >= 0);

function byValue(ordering: Ordering, refuse: (input: Json) => never): (input: Json) => Json {
  return (input) =>
    Array.isArray(input) ? ordering(itemsOf(input).map((item) => ({ item, key: item }))) : refuse(input);
}

function byKey(ordering: Ordering, complaint: string): (key: Code) => Code {
  return (key) =>
    singleCode((input, env) => {
      const entries = itemsOf(input).map((item) => ({ item, key: collect(key, item, env) }));
      if (Array.isArray(input)) return ordering(entries);
      return refusePair(
        input,
        entries.map((entry) => entry.key),
        complaint,
      );
    });
}

function binarySearch(items: Json, wanted: Json): number {
  if (!Array.isArray(items)) return raise(`${describe(items)} cannot be searched from`);
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    const order = compare(wanted, items[middle] ?? null);
    if (order === 0) return middle;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return -1 - low;
}

const notIterable = 'cannot be iterated over';
const notBothArrays = 'cannot be sorted, as they are not both arrays';
const refuseSort = (input: Json): never => raise(`${describe(input)} cannot be sorted, as it is not an array`);
const refuseExtreme = (input: Json): never => refusePair(input, input, notIterable);

export const sortingFunctions: Functions = {
  'sort/0': byValue(sorted, refuseSort),
  'unique/0': byValue(distinct, refuseSort),
  'min/0': byValue(least, refuseExtreme),
  'max/0': byValue(greatest, refuseExtreme),
  'bsearch/1': binarySearch,
};

export const sortingFilters: Filters = {
  'sort_by/1': byKey(sorted, notBothArrays),
  'group_by/1': byKey(groups, notBothArrays),
  'unique_by/1': byKey(distinct, notBothArrays),
  'min_by/1': byKey(least, notIterable),
  'max_by/1': byKey(greatest, notIterable),
};

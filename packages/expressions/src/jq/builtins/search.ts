import { getField, isObject, isTruthy, type Json } from '../../json.ts';
import { type Code, firstOutput, identity, singleCode } from '../compiler/code.ts';
import { operation } from '../compiler/construction.ts';
import { conditional, empty, pipe } from '../compiler/flow.ts';
import { iteration } from '../compiler/navigation.ts';
import { bytesPerSlot, reserve, spend } from '../meter.ts';
import { raise } from '../signals.ts';
import { charactersOf, findText, index, itemsOf } from '../values/access.ts';
import { refusePair } from '../values/arithmetic.ts';
import { jsonEquals } from '../values/order.ts';
import { typeName } from '../values/text.ts';
import type { Filters, Functions } from './kinds.ts';

export function has(container: Json, key: Json): boolean {
  if (container === null) return false;
  if (isObject(container) && typeof key === 'string') return Object.hasOwn(container, key);
  if (Array.isArray(container) && typeof key === 'number') return key > -1 && Math.trunc(key) < container.length;
  return raise(`Cannot check whether ${typeName(container)} has a ${typeName(key)} key`);
}

function includes(whole: Json, part: Json): boolean {
  spend(typeof whole === 'string' ? 1 + (whole.length >>> 6) : 1);
  if (typeof whole === 'string' && typeof part === 'string') return findText(whole, part) >= 0;
  if (Array.isArray(whole) && Array.isArray(part)) {
    return part.every((wanted) => whole.some((item) => includes(item, wanted)));
  }
  if (!isObject(whole) || !isObject(part)) return whole === part;
  return Object.entries(part).every(([key, wanted]) => {
    const field = getField(whole, key);
    return field !== undefined && includes(field, wanted);
  });
}

/** To jq, true and false are different kinds of value. */
function contains(whole: Json, part: Json): boolean {
  const comparable = typeof whole === 'boolean' ? whole === part : typeName(whole) === typeName(part);
  return comparable ? includes(whole, part) : refusePair(whole, part, 'cannot have their containment checked');
}

function indices(input: Json, wanted: Json): Json {
  if (Array.isArray(input)) return index(input, Array.isArray(wanted) ? wanted : [wanted]);
  if (typeof input !== 'string' || typeof wanted !== 'string') return index(input, wanted);
  const positions: number[] = [];
  let [previous, position] = [0, 0];
  for (let found = wanted ? findText(input, wanted) : -1; found >= 0; found = findText(input, wanted, found + 1)) {
    position += charactersOf(input.slice(previous, found)).length;
    previous = found;
    reserve(positions.push(position) * bytesPerSlot, 1 + (wanted.length >>> 6));
  }
  return positions;
}

function isEmpty(source: Code): Code {
  return singleCode((input, env) => firstOutput(source, input, env) === undefined);
}

const not = singleCode((input) => !isTruthy(input));

function any(source: Code, condition: Code): Code {
  return pipe(isEmpty(pipe(source, conditional(condition, identity, empty))), not);
}

function all(source: Code, condition: Code): Code {
  return isEmpty(pipe(source, conditional(condition, empty, identity)));
}

/** `any(f)` and `all(f)`: a plain loop where possible, since stopping a stream early costs a throw. */
function anyItem(condition: Code): Code {
  const { single } = condition;
  if (!single) return any(iteration(false), condition);
  return singleCode((input, env) => itemsOf(input).some((item) => isTruthy(single(item, env))));
}

function allItems(condition: Code): Code {
  return pipe(anyItem(pipe(condition, not)), not);
}

export const searchFunctions: Functions = {
  'has/1': has,
  'in/1': (key, container) => has(container, key),
  'contains/1': contains,
  'inside/1': (part, whole) => contains(whole, part),
  'indices/1': indices,
  'index/1': (input, wanted) => index(indices(input, wanted), 0),
  'rindex/1': (input, wanted) => index(index(indices(input, wanted), { start: -1, end: null }), 0),
};

export const searchFilters: Filters = {
  'isempty/1': isEmpty,
  'any/0': () => anyItem(identity),
  'any/1': anyItem,
  'any/2': any,
  'all/0': () => allItems(identity),
  'all/1': allItems,
  'all/2': all,
  'IN/1': (source) => any(operation(source, identity, jsonEquals), identity),
  'IN/2': (source, candidates) => any(operation(source, candidates, jsonEquals), identity),
};

import { isObject, isTruthy, type Json } from '../../json.ts';
import { type Code, constant, eitherCode, identity, singleCode } from '../compiler/code.ts';
import { conditional, empty, pipe } from '../compiler/flow.ts';
import { isContainer } from '../compiler/navigation.ts';
import { raise } from '../signals.ts';
import { describe, toJsonText, toText, typeName } from '../values/text.ts';
import type { Filters, Functions } from './kinds.ts';
import { isFiniteNumber, isNormal } from './numbers.ts';

export function select(condition: Code): Code {
  return conditional(condition, identity, empty);
}

function only(test: (value: Json) => boolean): () => Code {
  return () => select(singleCode(test));
}

function toBoolean(value: Json): boolean {
  if (value === true || value === 'true') return true;
  return value === false || value === 'false' ? false : raise(`${describe(value)} cannot be parsed as a boolean`);
}

export const typeFunctions: Functions = {
  'type/0': typeName,
  'not/0': (input) => !isTruthy(input),
  'tostring/0': toText,
  'tojson/0': toJsonText,
  'toboolean/0': toBoolean,
};

export const typeFilters: Filters = {
  'empty/0': () => empty,
  'error/0': () => singleCode(raise, raise),
  'error/1': (message) => {
    const { single, stream } = pipe(message, singleCode(raise));
    return eitherCode(single, stream, (input, _, env) => stream(input, env, raise));
  },
  'env/0': () => constant({}),
  'select/1': select,
  'values/0': only((value) => value !== null),
  'nulls/0': only((value) => value === null),
  'booleans/0': only((value) => typeof value === 'boolean'),
  'numbers/0': only((value) => typeof value === 'number'),
  'strings/0': only((value) => typeof value === 'string'),
  'arrays/0': only(Array.isArray),
  'objects/0': only(isObject),
  'iterables/0': only(isContainer),
  'scalars/0': only((value) => !isContainer(value)),
  'finites/0': only(isFiniteNumber),
  'normals/0': only(isNormal),
};

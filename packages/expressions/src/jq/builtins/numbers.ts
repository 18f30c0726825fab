import type { Json } from '../../json.ts';
import { noteNumber } from '../meter.ts';
import { handOver, raise } from '../signals.ts';
import { negate } from '../values/arithmetic.ts';
import { compare } from '../values/order.ts';
import { describe } from '../values/text.ts';
import type { Functions } from './kinds.ts';

const longestNumber = 1000;
const smallestNormal = 2 ** -1022;

function isInfinite(value: Json): boolean {
  return value === Infinity || value === -Infinity;
}

/** In jq, NaN counts as finite. */
export function isFiniteNumber(value: Json): boolean {
  return typeof value === 'number' && !isInfinite(value);
}

export function isNormal(value: Json): boolean {
  return typeof value === 'number' && !isInfinite(value) && Math.abs(value) >= smallestNormal;
}

function asNumber(value: Json): number {
  return typeof value === 'number' ? value : raise(`${describe(value)} number required`);
}

function math(apply: (value: number) => number): (input: Json) => number {
  return (input) => noteNumber(apply(asNumber(input)));
}

/** Only exact powers: V8 and jq's C library may round the others differently. */
function power(base: number, exponent: number): number {
  if (!Number.isInteger(base) || base === 0 || !Number.isInteger(exponent) || exponent < 0 || exponent > 53) handOver();
  const result = Number(BigInt(base) ** BigInt(exponent));
  return Number.isSafeInteger(result) ? result : handOver();
}

function toNumber(value: Json): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'string') {
    if (value.length > longestNumber) handOver();
    if (/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,4})?$/i.test(value)) return noteNumber(Number(value));
    if (/^[+-]?(?:s?nan|inf)|\de|\0/i.test(value)) handOver();
  }
  return raise(`${describe(value)} cannot be parsed as a number`);
}

export const numberFunctions: Functions = {
  'tonumber/0': toNumber,
  'infinite/0': () => noteNumber(Infinity),
  'nan/0': () => noteNumber(Number.NaN),
  'isinfinite/0': isInfinite,
  'isnan/0': (input) => Number.isNaN(input),
  'isfinite/0': isFiniteNumber,
  'isnormal/0': isNormal,
  'abs/0': (input) => (compare(input, 0) < 0 ? negate(input) : input),
  'fabs/0': math(Math.abs),
  'floor/0': math(Math.floor),
  'ceil/0': math(Math.ceil),
  'trunc/0': math(Math.trunc),
  'round/0': math((value) => Math.sign(value) * Math.round(Math.abs(value))),
  'sqrt/0': math(Math.sqrt),
  'pow/2': (_, base, exponent) => power(asNumber(base), asNumber(exponent)),
};

import { jsonEquals } from '../jq/values/order.ts';
import { isObject, type Json } from '../json.ts';

type Comparison = (left: Json, right: Json) => boolean;

/** A number equals the text that spells it, as in Jayway's JsonPath. */
function equal(left: Json, right: Json): boolean {
  const mixed = [left, right].some((side) => typeof side === 'number') && typeof left !== typeof right;
  if (!mixed) return jsonEquals(left, right);
  const text = typeof left === 'number' ? right : left;
  return typeof text === 'string' && text.trim() !== '' && Number(left) === Number(right);
}

function ordered(holds: (order: number) => boolean): Comparison {
  return (left, right) => {
    if (typeof left === 'number' && typeof right === 'number') return holds(left - right);
    return typeof left === 'string' && typeof right === 'string' && holds(Number(left > right) - Number(left < right));
  };
}

function among(item: Json, list: Json): boolean {
  return Array.isArray(list) && list.some((other) => equal(item, other));
}

function sizeOf(value: Json): number | null {
  if (typeof value === 'string' || Array.isArray(value)) return value.length;
  return isObject(value) ? Object.keys(value).length : null;
}

export const comparisons: ReadonlyMap<string, Comparison> = new Map<string, Comparison>([
  ['==', equal],
  ['!=', (left, right) => !equal(left, right)],
  ['<', ordered((order) => order < 0)],
  ['<=', ordered((order) => order <= 0)],
  ['>', ordered((order) => order > 0)],
  ['>=', ordered((order) => order >= 0)],
  ['in', among],
  ['nin', (left, right) => !among(left, right)],
  ['subsetof', (left, right) => Array.isArray(left) && left.every((item) => among(item, right))],
  ['anyof', (left, right) => Array.isArray(left) && left.some((item) => among(item, right))],
  ['noneof', (left, right) => Array.isArray(left) && !left.some((item) => among(item, right))],
  ['contains', (left, right) => (typeof left === 'string' ? left.includes(String(right)) : among(right, left))],
  ['size', (left, right) => sizeOf(left) === right],
  ['empty', (left, right) => (sizeOf(left) === 0) === right],
]);

function statistic(compute: (numbers: number[]) => number): (value: Json) => Json {
  return (value) => {
    const numbers = Array.isArray(value) ? value.filter((item) => typeof item === 'number') : [];
    const result = numbers.length > 0 ? compute(numbers) : Number.NaN;
    return Number.isFinite(result) ? result : null;
  };
}

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);
const mean = (numbers: number[]): number => sum(numbers) / numbers.length;

/** Rounding can leave the variance of equal numbers just below zero. */
function deviation(numbers: number[]): number {
  return Math.sqrt(Math.max(0, mean(numbers.map((number) => number ** 2)) - mean(numbers) ** 2));
}

export const functions: ReadonlyMap<string, (value: Json) => Json> = new Map<string, (value: Json) => Json>([
  ['length', sizeOf],
  ['size', sizeOf],
  ['keys', (value) => (isObject(value) ? Object.keys(value) : null)],
  ['first', (value) => (Array.isArray(value) ? (value[0] ?? null) : null)],
  ['last', (value) => (Array.isArray(value) ? (value.at(-1) ?? null) : null)],
  ['min', statistic((numbers) => numbers.reduce((a, b) => Math.min(a, b)))],
  ['max', statistic((numbers) => numbers.reduce((a, b) => Math.max(a, b)))],
  ['sum', statistic(sum)],
  ['avg', statistic(mean)],
  ['stddev', statistic(deviation)],
]);

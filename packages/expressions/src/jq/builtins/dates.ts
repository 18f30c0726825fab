import type { Json } from '../../json.ts';
import { meter } from '../meter.ts';
import { handOver } from '../signals.ts';
import type { Functions } from './kinds.ts';

// This file covers well-formed times from 1970 to 9999. The rest, errors included, is left to jq-wasm.

const isoFormat = '%Y-%m-%dT%H:%M:%SZ';
const endOfTime = Date.UTC(10000, 0) / 1000;
const msPerDay = 86_400_000;
const longestFormat = 256;

/** Where each `strftime` field is in an ISO 8601 text. */
const isoFields = new Map<string, [number, number]>([
  ['%Y', [0, 4]],
  ['%y', [2, 4]],
  ['%m', [5, 7]],
  ['%d', [8, 10]],
  ['%F', [0, 10]],
  ['%H', [11, 13]],
  ['%M', [14, 16]],
  ['%S', [17, 19]],
  ['%T', [11, 19]],
]);

function checkedSeconds(seconds: Json): number {
  return typeof seconds === 'number' && seconds >= 0 && seconds < endOfTime ? seconds : handOver();
}

function dateOf(seconds: Json): Date {
  return new Date(Math.floor(checkedSeconds(seconds)) * 1000);
}

function brokenDown(seconds: Json): number[] {
  const date = dateOf(seconds);
  const year = date.getUTCFullYear();
  return [
    year,
    date.getUTCMonth(),
    date.getUTCDate(),
    date.getUTCHours(),
    date.getUTCMinutes(),
    date.getUTCSeconds() + (checkedSeconds(seconds) % 1),
    date.getUTCDay(),
    Math.floor((date.getTime() - Date.UTC(year, 0)) / msPerDay),
  ];
}

function secondsOf(fields: Json): number {
  if (!Array.isArray(fields) || fields.length < 6 || fields.length > 8) return handOver();
  const [year = 0, ...rest] = fields.map((field) => Math.floor(checkedSeconds(field)));
  const given = [year, ...rest.slice(0, 5)];
  const seconds = Date.UTC(year, ...given.slice(1)) / 1000;
  const normal = brokenDown(seconds);
  return given.every((field, position) => field === normal[position]) ? seconds : handOver();
}

function format(time: Json, pattern: Json): string {
  if (typeof pattern !== 'string' || pattern.length > longestFormat || !/^[ -~]+$/.test(pattern)) return handOver();
  const iso = dateOf(Array.isArray(time) ? secondsOf(time) : time).toISOString();
  return pattern.replace(/%.?/g, (field) => iso.slice(...(isoFields.get(field) ?? handOver())));
}

function parse(text: Json): number {
  if (typeof text !== 'string' || !/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/.test(text)) return handOver();
  const seconds = Date.parse(text) / 1000;
  return format(seconds, isoFormat) === text ? seconds : handOver();
}

export const dateFunctions: Functions = {
  'now/0': () => meter.scope.now / 1000,
  'gmtime/0': brokenDown,
  'localtime/0': brokenDown,
  'mktime/0': secondsOf,
  'strftime/1': format,
  'strflocaltime/1': format,
  'strptime/1': (input, pattern) => (pattern === isoFormat ? brokenDown(parse(input)) : handOver()),
  'todate/0': (input) => format(input, isoFormat),
  'todateiso8601/0': (input) => format(input, isoFormat),
  'fromdate/0': parse,
  'fromdateiso8601/0': parse,
};

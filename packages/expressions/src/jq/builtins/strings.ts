import type { Json } from '../../json.ts';
import { bytesPerSlot, noteNumber, reserve, spend } from '../meter.ts';
import { handOver, raise } from '../signals.ts';
import { itemsOf } from '../values/access.ts';
import { add, split } from '../values/arithmetic.ts';
import { describe, joinTexts, toJsonText } from '../values/text.ts';
import { escaper, formatter } from './formats.ts';
import type { Functions } from './kinds.ts';

/** JSON.parse cannot be interrupted, and its result can be many times the size of the text. */
const longestParsed = 4 * 1024 * 1024;
const whitespace = /\p{White_Space}/u;

function onString(complaint: string, apply: (text: string) => Json): (input: Json) => Json {
  return (input) => (typeof input === 'string' ? apply(input) : raise(complaint));
}

function onStrings(complaint: string, apply: (text: string, other: string) => Json): (a: Json, b: Json) => Json {
  return (a, b) => (typeof a === 'string' && typeof b === 'string' ? apply(a, b) : raise(complaint));
}

const startsComplaint = 'startswith() requires string inputs';
const endsComplaint = 'endswith() requires string inputs';
const explodeComplaint = 'explode input must be a string';
const trimComplaint = 'trim input must be a string';

const withoutPrefix = onStrings(startsComplaint, (text, prefix) =>
  text.startsWith(prefix) ? text.slice(prefix.length) : text,
);
const withoutSuffix = onStrings(endsComplaint, (text, suffix) =>
  text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text,
);

function trimStart(text: string): string {
  const start = text.search(/\P{White_Space}/u);
  return start < 0 ? '' : text.slice(start);
}

function trimEnd(text: string): string {
  let end = text.length;
  for (; whitespace.test(text.charAt(end - 1)); end--) spend(1);
  return text.slice(0, end);
}

function explode(text: string): number[] {
  reserve(text.length * bytesPerSlot);
  const codes: number[] = [];
  for (const character of text) reserve(codes.push(character.codePointAt(0) ?? 0), 1);
  return codes;
}

function implode(codes: Json): string {
  if (!Array.isArray(codes)) return raise('implode input must be an array');
  return joinTexts(codes, '', (code) => {
    if (typeof code !== 'number' || Number.isNaN(code)) {
      return raise(`${describe(code)} can't be imploded, unicode codepoint needs to be numeric`);
    }
    const point = Math.trunc(code);
    const valid = point >= 0 && point <= 0x10ffff && (point < 0xd800 || point > 0xdfff);
    return valid ? String.fromCodePoint(point) : '\ufffd';
  });
}

function join(input: Json, separator: Json): Json {
  let text: Json = null;
  for (const item of itemsOf(input)) {
    const piece = typeof item === 'number' || typeof item === 'boolean' ? toJsonText(item) : item;
    text = add(text === null ? '' : add(text, separator), piece);
  }
  return text ?? '';
}

/** jq-wasm gets the text that is not strict JSON: it accepts some, and words the error for the rest. */
function fromJson(text: Json): Json {
  if (typeof text !== 'string') return raise(`${describe(text)} only strings can be parsed`);
  if (text.length > longestParsed || /\\ud[89a-f]/i.test(text)) handOver();
  reserve(text.length, text.length >>> 2);
  if (/\de\+?\d{3}|(?<!\d)\d{200}/i.test(text)) noteNumber(Infinity);
  try {
    return JSON.parse(text);
  } catch {
    return handOver();
  }
}

export const stringFunctions: Functions = {
  'utf8bytelength/0': (input) =>
    typeof input === 'string'
      ? Buffer.byteLength(input)
      : raise(`${describe(input)} only strings have UTF-8 byte length`),
  'startswith/1': onStrings(startsComplaint, (text, prefix) => text.startsWith(prefix)),
  'endswith/1': onStrings(endsComplaint, (text, suffix) => text.endsWith(suffix)),
  'ltrimstr/1': withoutPrefix,
  'rtrimstr/1': withoutSuffix,
  'trimstr/1': (input, affix) => withoutSuffix(withoutPrefix(input, affix), affix),
  'trim/0': onString(trimComplaint, (text) => trimEnd(trimStart(text))),
  'ltrim/0': onString(trimComplaint, trimStart),
  'rtrim/0': onString(trimComplaint, trimEnd),
  'ascii_downcase/0': onString(
    explodeComplaint,
    escaper(/[A-Z]+/g, (letters) => letters.toLowerCase()),
  ),
  'ascii_upcase/0': onString(
    explodeComplaint,
    escaper(/[a-z]+/g, (letters) => letters.toUpperCase()),
  ),
  'explode/0': onString(explodeComplaint, explode),
  'implode/0': implode,
  'split/1': onStrings('split input and separator must be strings', split),
  'join/1': join,
  'fromjson/0': fromJson,
  'format/1': (input, name) => formatter(name)(input),
};

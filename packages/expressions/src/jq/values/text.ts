import { isObject, type Json } from '../../json.ts';
import { reserve, spend } from '../meter.ts';

export type TypeName = 'null' | 'boolean' | 'number' | 'string' | 'array' | 'object';

/** What jq's `type` gives. */
export function typeName(value: Json): TypeName {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'number') return 'number';
  if (typeof value === 'boolean') return 'boolean';
  if (value === null) return 'null';
  return Array.isArray(value) ? 'array' : 'object';
}

/** The nearest thing to a number that JSON can hold. */
export function finite(value: number): number | null {
  return Number.isNaN(value) ? null : Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));
}

/** The shortest digits, with an exponent below 0.0001 and past 15 trailing zeros. */
function numberText(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-4 && size < 1e16) return String(value);
  if (size === 0) return Object.is(value, -0) ? '-0' : '0';
  const bounded = finite(value);
  if (bounded === null) return 'null';
  const [mantissa = '', exponent = ''] = bounded.toExponential().split('e');
  const zeros = Number(exponent) - (mantissa.split('.')[1]?.length ?? 0);
  if (size > 1 && zeros <= 15) return mantissa.replace('.', '') + '0'.repeat(Math.max(0, zeros));
  return `${mantissa}e${exponent[0]}${exponent.slice(1).padStart(2, '0')}`;
}

const pieceLength = 4096;

/** Converts a text a piece at a time, so that a long one stays within the limits. No surrogate pair is split. */
export function inPieces(text: string, convert: (piece: string) => string): string {
  if (text.length <= pieceLength) return convert(text);
  const boundary = (offset: number): number => ((text.codePointAt(offset - 1) ?? 0) > 0xffff ? offset + 1 : offset);
  const starts = Array.from({ length: Math.ceil(text.length / pieceLength) }, (_, piece) => piece * pieceLength);
  return joinTexts(starts, '', (start) => convert(text.slice(boundary(start), boundary(start + pieceLength))));
}

function escaped(text: string): string {
  return JSON.stringify(text.replace(/\p{Surrogate}/gu, '\ufffd'))
    .slice(1, -1)
    .replaceAll('\x7f', '\\u007f');
}

function quoted(text: string): string {
  return `"${inPieces(text, escaped)}"`;
}

/** Compact JSON, spelled as jq spells it. */
export function toJsonText(value: Json): string {
  if (typeof value === 'number') return numberText(value);
  if (typeof value === 'string') return quoted(value);
  if (Array.isArray(value)) return `[${joinTexts(value, ',', toJsonText)}]`;
  if (!isObject(value)) return String(value);
  return `{${joinTexts(Object.entries(value), ',', ([key, field]) => `${quoted(key)}:${toJsonText(field)}`)}}`;
}

/** Joins the texts of items, within the evaluation's limits. */
export function joinTexts<T>(items: readonly T[], separator: string, textOf: (item: T) => string): string {
  let length = 0;
  const texts = items.map((item) => {
    const text = textOf(item);
    length += text.length + separator.length;
    spend(1 + (text.length >>> 6));
    reserve(length, 0);
    return text;
  });
  return texts.join(separator);
}

/** What jq's `tostring` gives. */
export function toText(value: Json): string {
  return typeof value === 'string' ? value : toJsonText(value);
}

const longestExcerpt = 29;

/** A value as jq's error messages quote it: cut short at a whole character, with its closing bracket kept. */
export function excerpt(value: Json): string {
  const text = toJsonText(leading(value, { remaining: longestExcerpt + 1 }));
  if (Buffer.byteLength(text) <= longestExcerpt) return text;
  const closer = typeof value === 'number' ? '' : text.slice(-1);
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(longestExcerpt - 3 - closer.length));
  return `${text.slice(0, read)}...${closer}`;
}

/** The start of a value, so that quoting a large one is cheap. */
function leading(value: Json, budget: { remaining: number }): Json {
  budget.remaining--;
  if (typeof value === 'string') return value.slice(0, longestExcerpt);
  const shorten = (item: Json): Json => (budget.remaining > 0 ? leading(item, budget) : null);
  if (Array.isArray(value)) return value.slice(0, longestExcerpt).map(shorten);
  if (!isObject(value)) return value;
  const entries = Object.entries(value);
  spend(entries.length);
  return Object.fromEntries(entries.slice(0, longestExcerpt).map(([key, field]) => [key, shorten(field)]));
}

/** A value's type and excerpt, as in `number (1)`. */
export function describe(value: Json): string {
  return `${typeName(value)} (${excerpt(value)})`;
}

/** The message for an error that nothing caught. */
export function errorText(value: Json): string {
  return typeof value === 'string' ? value : `${toJsonText(value)} (not a string)`;
}

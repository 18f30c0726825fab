import type { Json } from '../../json.ts';
import { reserve } from '../meter.ts';
import { handOver, raise } from '../signals.ts';
import { describe, inPieces, joinTexts, toJsonText, toText } from '../values/text.ts';

type Format = (value: Json) => string;

export function escaper(pattern: RegExp, replace: (found: string) => string): (text: string) => string {
  return (text) => inPieces(text, (piece) => piece.replace(pattern, replace));
}

function escaperOf(table: Record<string, string>): (text: string) => string {
  return escaper(/["&'<>\\\0\t\n\r]/g, (character) => (character === '\0' ? '\\0' : (table[character] ?? character)));
}

const escapeHtml = escaperOf({ '<': '&lt;', '>': '&gt;', '&': '&amp;', "'": '&apos;', '"': '&quot;' });
const escapeCsv = escaperOf({ '"': '""' });
const escapeTsv = escaperOf({ '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' });
const escapeShell = escaperOf({ "'": "'\\''" });
const escapeUri = escaper(/[^\w.~-]/gu, (character) =>
  Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
);

function row(name: string, separator: string, quote: (text: string) => string): Format {
  return (cells) => {
    if (!Array.isArray(cells)) return raise(`${describe(cells)} cannot be ${name}-formatted, only array`);
    return joinTexts(cells, separator, (cell) => {
      if (cell === null || Number.isNaN(cell)) return '';
      if (typeof cell === 'object') return raise(`${describe(cell)} is not valid in a csv row`);
      return typeof cell === 'string' ? quote(cell) : toJsonText(cell);
    });
  };
}

function shellWord(word: Json): string {
  if (typeof word === 'object' && word !== null) return raise(`${describe(word)} can not be escaped for shell`);
  return typeof word === 'string' ? `'${escapeShell(word)}'` : toJsonText(word);
}

function encodeBase64(value: Json): string {
  const text = toText(value);
  reserve((Buffer.byteLength(text) * 4) / 3);
  return Buffer.from(text).toString('base64');
}

function decodeBase64(value: Json): string {
  const text = toText(value);
  reserve(text.length);
  const [digits = ''] = text.split('=', 1);
  if (/[^A-Za-z\d+/]/.test(digits)) raise(`${describe(text)} is not valid base64 data`);
  if (digits.length % 4 === 1) raise(`${describe(text)} trailing base64 byte found`);
  const decoded = Buffer.from(digits, 'base64').toString();
  // jq has its own way of replacing bytes that are not UTF-8.
  return decoded.includes('\ufffd') ? handOver() : decoded;
}

function decodeUri(value: Json): string {
  const text = toText(value);
  reserve(text.length);
  try {
    return decodeURIComponent(text);
  } catch {
    return handOver();
  }
}

const formats = new Map<Json, Format>([
  ['text', toText],
  ['json', toJsonText],
  ['html', (value) => escapeHtml(toText(value))],
  ['uri', (value) => escapeUri(toText(value))],
  ['urid', decodeUri],
  ['csv', row('csv', ',', (text) => `"${escapeCsv(text)}"`)],
  ['tsv', row('tsv', '\t', escapeTsv)],
  ['sh', (value) => joinTexts(Array.isArray(value) ? value : [value], ' ', shellWord)],
  ['base64', encodeBase64],
  ['base64d', decodeBase64],
]);

/** The function behind `@name`. */
export function formatter(name: Json): Format {
  return formats.get(name) ?? handOver();
}

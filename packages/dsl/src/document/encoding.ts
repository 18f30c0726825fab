import { isUtf8 } from 'node:buffer';
import { Report } from './report.ts';

const suggestion = 'Save the file as UTF-8.';

/** Decodes a user's file: UTF-8, UTF-16, or Windows-1252 where it is plainly that. Throws a `DocumentError`. */
export function decodeText(bytes: Uint8Array, file?: string): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const refuse = (message: string, before = ''): never =>
    new Report(before, file).abort({ code: 'syntax', message, suggestion }, before.length);

  const head = buffer.toString('hex', 0, 4);
  if (/^(?:fffe0000|0000feff|..000000|000000..)/.test(head)) refuse('The file is in UTF-32, or is not text');
  const wide = wideEncodingOf(head);
  if (wide) {
    try {
      return new TextDecoder(wide, { fatal: true }).decode(buffer);
    } catch {
      const [intact] = new TextDecoder(wide).decode(buffer).split('\uFFFD', 1);
      refuse('The file is in UTF-16, but a character is cut short', intact);
    }
  }
  if (isUtf8(buffer)) return new TextDecoder().decode(buffer);

  const western = decodeWestern(buffer.toString('latin1'));
  if (western !== undefined) return western;
  const mended = Buffer.from(buffer.toString());
  const broken = buffer.findIndex((byte, index) => byte !== mended[index]);
  const byte = buffer.toString('hex', broken, broken + 1).toUpperCase();
  const cause = broken < 0 ? 'its last character is cut short' : `the byte 0x${byte} may be from a legacy code page`;
  return refuse(`The file is not valid UTF-8: ${cause}`, buffer.toString('utf8', 0, broken < 0 ? undefined : broken));
}

/** Without a byte-order mark, UTF-16 shows in the zero half of the first character, which JSON and YAML keep ASCII. */
function wideEncodingOf(head: string): 'utf-16le' | 'utf-16be' | undefined {
  return /^(?:fffe|..00)/.test(head) ? 'utf-16le' : /^(?:feff|00)/.test(head) ? 'utf-16be' : undefined;
}

/** Encodes a changed text as the file that it came from, byte-order mark included. Nothing if it does not fit. */
export function encodeLike(original: Buffer, text: string): Buffer | undefined {
  const head = original.toString('hex', 0, 4);
  const marked = (/^(?:fffe|feff|efbbbf)/.test(head) ? '\uFEFF' : '') + text;
  const wide = wideEncodingOf(head);
  if (wide) return wide === 'utf-16le' ? Buffer.from(marked, 'utf16le') : Buffer.from(marked, 'utf16le').swap16();
  if (isUtf8(original)) return Buffer.from(marked);
  const bytes = new Map(Object.entries(windowsCharacters).map(([byte, character]) => [character, byte]));
  const western = Buffer.from(Array.from(text, (character) => bytes.get(character) ?? character).join(''), 'latin1');
  return decodeWestern(western.toString('latin1')) === text ? western : undefined;
}

/** Where Windows-1252 differs from Latin-1, as far as Western text commonly goes. */
const windowsCharacters: Readonly<Record<string, string>> = {
  '\x80': '€',
  '\x85': '…',
  '\x91': '‘',
  '\x92': '’',
  '\x93': '“',
  '\x94': '”',
  '\x96': '–',
  '\x97': '—',
  '\x99': '™',
  '\x9c': 'œ',
};

const signsOfAnotherEncoding = [
  // Bytes that are rare in Western text, and letters in the Central European and Turkish code pages.
  /[^\0-\x7f€…‘’“”–—™œ\u00a0¡£§©ª«®°²µº»¿À-ÏÑ-Üß-ïñ-üÿ]/,
  // Whole words outside ASCII: Cyrillic, Greek or an Asian script.
  /[À-ÿ]{3}|(?<![A-Za-z])[À-ÿ]{2}(?![A-Za-z])/,
  // The byte of œ is ś in Polish, where other letters follow it.
  /œ(?![iu])/,
];

const utf8Sequence = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}/;

function decodeWestern(latin1: string): string | undefined {
  if (utf8Sequence.test(latin1)) return undefined;
  const text = latin1.replace(/[\x80-\x9f]/g, (character) => windowsCharacters[character] ?? character);
  return signsOfAnotherEncoding.some((sign) => sign.test(text)) ? undefined : text;
}

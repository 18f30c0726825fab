import { isAscii, isUtf8 } from 'node:buffer';

export interface MediaType {
  /** In lower case, without parameters. Empty when no type was given. */
  readonly essence: string;
  readonly kind: 'json' | 'yaml' | 'form' | 'text' | 'binary' | 'unstated';
  readonly charset?: string;
}

const json: MediaType = { essence: 'application/json', kind: 'json' };
const unstated: MediaType = { essence: '', kind: 'unstated' };
const charsetParameter = /;\s*charset\s*=\s*"?([^";\s]+)"?/i;

const kinds: readonly [RegExp, MediaType['kind']][] = [
  [/[/+]json$/, 'json'],
  [/[/+](?:x-)?yaml$/, 'yaml'],
  [/^application\/x-www-form-urlencoded$/, 'form'],
  [/^text\/|[/+]xml$|^application\/(?:javascript|graphql|x-ndjson)$/, 'text'],
];

export function mediaTypeOf(contentType: string | undefined): MediaType {
  if (contentType === json.essence) return json;
  if (!contentType) return unstated;
  const essence = contentType.replace(/;.*/s, '').trim().toLowerCase();
  const charset = charsetParameter.exec(contentType)?.[1]?.toLowerCase();
  const kind = kinds.find(([pattern]) => pattern.test(essence))?.[1] ?? (charset ? 'text' : 'binary');
  return { essence, kind, charset };
}

/** Undefined if the charset is unknown, or the bytes are not in it. */
export function decodeCharset(bytes: Buffer, charset = 'utf-8'): string | undefined {
  // Senders often say US-ASCII of text that is in its superset.
  if (charset === 'utf-8' || charset === 'us-ascii') {
    if (!isUtf8(bytes)) return undefined;
    const hasByteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    return bytes.toString('utf8', hasByteOrderMark ? 3 : 0);
  }
  const encoding = charset === 'utf-16' && bytes[0] !== 0xff ? 'utf-16be' : charset;
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The content type under which to send text that is encoded as UTF-8: changed only if it would be untrue. */
export function labelUtf8(contentType: string, bytes: Buffer): string {
  const { charset } = mediaTypeOf(contentType);
  if (charset === undefined || charset === 'utf-8') return contentType;
  return isAscii(bytes) && !charset.startsWith('utf-')
    ? contentType
    : contentType.replace(charsetParameter, '; charset=utf-8');
}

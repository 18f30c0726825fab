import { isUtf8 } from 'node:buffer';
import type { CloudEvent, DocumentLimits } from '#dsl';
import { Refusal } from '../refusal.ts';
import { checkEvent } from './check.ts';
import { mediaTypeOf } from './media-type.ts';
import { type ContentMode, checkBatch, readMessage, writeMessage } from './message.ts';
import { isJsonText } from './payload.ts';

/** A request or a response, with its headers as Node gives them: one character for each byte. */
export interface HttpMessage {
  readonly headers: Readonly<Record<string, string | readonly string[] | undefined>>;
  readonly body: Buffer;
}

const prefix = 'ce-';

/** Reads binary, structured and batch mode. Throws a `Refusal`. */
export function readHttpEvents({ headers, body }: HttpMessage, limits: DocumentLimits): CloudEvent[] {
  const attributes: [string, string][] = [];
  let contentType: string | undefined;
  for (const [header, value] of Object.entries(headers)) {
    if (value === undefined) continue;
    const name = header.toLowerCase();
    if (name === 'content-type') contentType = String(value);
    else if (name.startsWith(prefix)) attributes.push([name.slice(prefix.length), decodeHeader(name, String(value))]);
  }
  const { kind, essence } = mediaTypeOf(contentType);
  // `curl -d` calls everything a form.
  if (kind === 'form' && isJsonText(body)) contentType = 'application/json';

  const value = readMessage({ contentType, attributes, bytes: body }, limits);
  if (Array.isArray(value)) return checkBatch(value, limits);
  if (essence === 'application/cloudevents-batch+json') throw new Refusal('invalid', 'A batch must be a JSON array');
  return [checkEvent(value, limits)];
}

export function writeHttpEvent(
  event: CloudEvent,
  mode: ContentMode,
): { headers: Record<string, string>; body: Buffer } {
  const { contentType, attributes, bytes = Buffer.alloc(0) } = writeMessage(event, mode);
  const headers: Record<string, string> = {};
  for (const [name, value] of attributes) headers[prefix + name] = encodeHeader(value);
  if (contentType !== undefined) {
    if (/[^ -~]/.test(contentType)) {
      throw new Refusal('invalid', "The event's 'datacontenttype' has characters that a header cannot hold");
    }
    headers['content-type'] = contentType;
  }
  return { headers, body: bytes };
}

/** The binding escapes the space, the double quote, the percent sign, and all that is not printable ASCII. */
function encodeHeader(value: string): string {
  return value.replace(/[^!#$&-~]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'));
}

function decodeHeader(name: string, value: string): string {
  if (!/["%\x80-\xff]/.test(value)) return value;
  const unquoted = /^"(?:[^"\\]|\\.)*"$/.test(value) ? value.slice(1, -1).replace(/\\(.)/g, '$1') : value;
  const octets = unquoted.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  // Some senders escape nothing. A URI that would stop being one had only its own escapes.
  if ((name === 'ce-source' || name === 'ce-dataschema') && /[^!-~]/.test(octets)) return unquoted;
  const bytes = Buffer.from(octets, 'latin1');
  if (!isUtf8(bytes)) throw new Refusal('invalid', `The header ${name} is not percent-encoded UTF-8`);
  return bytes.toString();
}

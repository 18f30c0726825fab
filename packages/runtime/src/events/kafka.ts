import type { CloudEvent, DocumentLimits } from '#dsl';
import { Refusal } from '../refusal.ts';
import { checkEvent } from './check.ts';
import { decodeCharset } from './media-type.ts';
import { type ContentMode, readMessage, writeMessage } from './message.ts';

type HeaderValue = Buffer | string;

export interface KafkaMessage {
  /** Of a repeated header, the last counts. */
  readonly headers?: Readonly<Record<string, HeaderValue | HeaderValue[] | null | undefined>>;
  readonly value: Buffer | null;
}

const prefix = 'ce_';

/** Reads binary and structured mode. Throws a `Refusal`. */
export function readKafkaEvent({ headers = {}, value }: KafkaMessage, limits: DocumentLimits): CloudEvent {
  const attributes: [string, string][] = [];
  let contentType: string | undefined;
  for (const [header, values] of Object.entries(headers)) {
    const last = Array.isArray(values) ? values.at(-1) : values;
    if (last == null) continue;
    const name = header.toLowerCase();
    if (name === 'content-type') contentType = decodeHeader(name, last);
    else if (name.startsWith(prefix)) attributes.push([name.slice(prefix.length), decodeHeader(name, last)]);
  }
  return checkEvent(readMessage({ contentType, attributes, bytes: value ?? undefined }, limits), limits);
}

/** The key is the event's `partitionkey`. In binary mode, an event with no data has a null value. */
export function writeKafkaEvent(
  event: CloudEvent,
  mode: ContentMode,
): { headers: Record<string, string>; value: Buffer | null; key?: string } {
  const { contentType, attributes, bytes } = writeMessage(event, mode);
  const headers: Record<string, string> = {};
  for (const [name, value] of attributes) headers[prefix + name] = value;
  if (contentType !== undefined) headers['content-type'] = contentType;
  return { headers, value: bytes ?? null, key: event.partitionkey?.toString() };
}

function decodeHeader(name: string, value: HeaderValue): string {
  const text = typeof value === 'string' ? value : decodeCharset(value);
  if (text === undefined) throw new Refusal('invalid', `The header ${name} is not UTF-8`);
  return text;
}

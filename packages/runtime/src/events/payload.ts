import { type CloudEvent, DocumentError, type DocumentLimits, parseJson } from '#dsl';
import type { Json, JsonObject } from '#expressions';
import { Refusal } from '../refusal.ts';
import { decodeCharset, labelUtf8, type MediaType } from './media-type.ts';

export function tooLarge(what: string, { documentBytes }: DocumentLimits): Refusal {
  return new Refusal('too-large', `${what} is larger than the documentBytes limit of ${documentBytes} bytes`);
}

/** Turns a complaint about a document into a refusal. Any other error is returned as it is. */
export function refusalOf(error: unknown, what: string): unknown {
  if (!(error instanceof DocumentError)) return error;
  return new Refusal('invalid', `${what} cannot be read: ${error.message}`, { cause: error });
}

/** Throws a `Refusal` that speaks of the bytes as `what`. */
export function readJson(what: string, bytes: Buffer, charset: string | undefined, limits: DocumentLimits): Json {
  if (bytes.length > limits.documentBytes) throw tooLarge(what, limits);
  const text = decodeCharset(bytes, charset);
  if (text === undefined) throw new Refusal('invalid', `${what} is not text in the charset ${charset ?? 'utf-8'}`);
  try {
    return parseJson(text, limits);
  } catch (error) {
    throw refusalOf(error, what);
  }
}

export function isJsonText(bytes: Buffer): boolean {
  try {
    JSON.parse(bytes.toString());
    return true;
  } catch {
    return false;
  }
}

/** The members that hold a binary-mode payload in the JSON event format. */
export function readPayload(bytes: Buffer, { kind, charset }: MediaType, limits: DocumentLimits): JsonObject {
  if (bytes.length > limits.documentBytes) throw tooLarge("The event's data", limits);
  if (bytes.length === 0 && (kind === 'json' || kind === 'unstated')) return {};
  if (kind === 'json' || (kind === 'unstated' && isJsonText(bytes))) {
    return { data: readJson("The event's data", bytes, charset, limits) };
  }
  const text = kind === 'binary' ? undefined : decodeCharset(bytes, charset);
  return text === undefined ? { data_base64: bytes.toString('base64') } : { data: text };
}

export interface Payload {
  readonly contentType?: string;
  /** Absent if the event has no data. */
  readonly bytes?: Buffer;
}

export function writePayload({ data, data_base64 }: CloudEvent, type: MediaType, contentType?: string): Payload {
  if (typeof data_base64 === 'string') return { contentType, bytes: Buffer.from(data_base64, 'base64') };
  if (data === undefined) return { contentType };
  const isText = typeof data === 'string' && type.kind !== 'json' && type.kind !== 'unstated';
  const bytes = Buffer.from(isText ? data : JSON.stringify(data));
  return { contentType: labelUtf8(contentType ?? 'application/json', bytes), bytes };
}

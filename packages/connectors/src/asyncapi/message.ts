import { type AsyncApiArguments, type DocumentLimits, fieldAt, parseJson } from '#dsl';
import { getField, type Json, type JsonObject } from '#expressions';
import type { CallRequest } from '#kernel';
import { decodeCharset, isJsonText, mediaTypeOf, messageOf } from '#runtime';
import { contextHeaders } from '../call-context.ts';
import { failure } from '../failure.ts';
import { pathIn } from '../pointer.ts';
import type { InboundMessage, OutboundMessage } from './broker.ts';
import type { Operation } from './document.ts';

/** Encodes by the document's content type, which is JSON by default. Bytes are given as base64. */
export function outbound(
  { payload = null, headers = {} }: NonNullable<AsyncApiArguments['message']>,
  operation: Operation,
  request: CallRequest,
): OutboundMessage {
  const contentType = headers['content-type'] ?? operation.contentType ?? 'application/json';
  const { kind, essence } = mediaTypeOf(contentType);
  if (kind === 'binary' && typeof payload !== 'string') {
    throw failure('configuration', `A payload of type ${essence} must be given as base64 text`);
  }
  const text = typeof payload === 'string' && kind !== 'json' ? payload : JSON.stringify(payload);
  return {
    body: Buffer.from(text, kind === 'binary' ? 'base64' : 'utf8'),
    headers,
    contentType,
    correlationId: correlationOf(payload, headers, operation),
    context: contextHeaders(request),
    sender: request.instanceId,
    retain: operation.retain,
  };
}

/** A message that cannot be read has an `error` and no payload. To fail on it would end the subscription for good. */
export function inbound(message: InboundMessage, operation: Operation, limits: DocumentLimits): JsonObject {
  const { topic, key, headers } = message;
  const envelope = { headers, topic, ...(key !== undefined && { key }) };
  try {
    const payload = payloadOf(message, operation, limits);
    const correlationId = correlationOf(payload, headers, operation) ?? message.correlationId;
    return { payload, ...envelope, ...(correlationId !== undefined && { correlationId }) };
  } catch (error) {
    return { payload: null, ...envelope, error: `The message cannot be read: ${messageOf(error)}` };
  }
}

/** JSON is parsed, text is kept, and the rest is base64. */
function payloadOf({ body, contentType, damage }: InboundMessage, operation: Operation, limits: DocumentLimits): Json {
  if (damage !== undefined) throw new Error(damage);
  if (body.length === 0) return null;
  const { kind, charset } = mediaTypeOf(contentType ?? operation.contentType);
  const text = kind === 'binary' ? undefined : decodeCharset(body, charset);
  const isJson = text !== undefined && (kind === 'json' || (kind === 'unstated' && isJsonText(body)));
  const payload = isJson ? text : JSON.stringify(text ?? body.toString('base64'));
  // The rest of the limit is left for the headers and the cursor.
  const room = Math.floor(limits.documentBytes * 0.9);
  if (Buffer.byteLength(payload) > room) throw new Error(`it takes over ${room} bytes, 90% of the documentBytes limit`);
  return parseJson(payload, limits);
}

function correlationOf(payload: Json, headers: Record<string, string>, { correlation }: Operation): string | undefined {
  if (correlation === undefined) return getField(headers, 'correlationId');
  const value = fieldAt(correlation.split('#')[0] === '$message.payload' ? payload : headers, ...pathIn(correlation));
  return value === undefined || typeof value === 'object' ? undefined : String(value);
}

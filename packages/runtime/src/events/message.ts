import type { CloudEvent, DocumentLimits } from '#dsl';
import { asText, type Json, type JsonObject, setField } from '#expressions';
import { Refusal } from '../refusal.ts';
import { checkEvent } from './check.ts';
import { mediaTypeOf } from './media-type.ts';
import { readJson, readPayload, writePayload } from './payload.ts';

/** `binary` puts the attributes in headers and the data in the body; `structured` puts the whole event in the body. */
export type ContentMode = 'binary' | 'structured';

export const structuredType = 'application/cloudevents+json; charset=utf-8';

/** What HTTP and Kafka have in common. `attributes` are the headers with the binding's prefix, decoded and without it. */
export interface Message {
  readonly contentType?: string;
  readonly attributes: readonly (readonly [name: string, value: string])[];
  readonly bytes?: Buffer;
}

/**
 * Reads a message in either mode, into a value that is yet to be checked. One that has neither attribute headers nor
 * an event format's content type is taken as structured, since many senders call a structured event plain JSON.
 */
export function readMessage({ contentType, attributes, bytes }: Message, limits: DocumentLimits): Json {
  const type = mediaTypeOf(contentType);
  const namesFormat = type.essence.startsWith('application/cloudevents');
  if (namesFormat && type.kind !== 'json') {
    throw new Refusal('invalid', `The event format ${type.essence} is not supported. Use application/cloudevents+json`);
  }
  if (namesFormat || attributes.length === 0) {
    if (!bytes?.length) throw new Refusal('invalid', 'The message has neither a body nor CloudEvents headers');
    const what = namesFormat ? 'The event' : 'The message has no CloudEvents headers, and its body';
    return readJson(what, bytes, type.charset, limits);
  }

  const event: JsonObject = {};
  for (const [name, value] of attributes) {
    if (name === 'data' || name === 'data_base64') {
      throw new Refusal('invalid', `The event's '${name}' cannot be a header. Send the data as the body`);
    }
    setField(event, name, value);
  }
  if (contentType) event.datacontenttype = contentType;
  const dataType = contentType ? type : mediaTypeOf(event.datacontenttype?.toString());
  return bytes ? Object.assign(event, readPayload(bytes, dataType, limits)) : event;
}

/** All or nothing: one bad event refuses the batch. */
export function checkBatch(values: readonly Json[], limits: DocumentLimits): CloudEvent[] {
  return values.map((value, index) => {
    try {
      return checkEvent(value, limits);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new Refusal(error.reason, `Event ${index + 1} of the batch: ${error.message}`);
    }
  });
}

export function writeMessage(event: CloudEvent, mode: ContentMode): Message {
  if (mode === 'structured') {
    const bytes = Buffer.from(JSON.stringify(event));
    return { contentType: structuredType, attributes: [], bytes };
  }
  const attributes: [string, string][] = [];
  for (const [name, value] of Object.entries(event)) {
    if (value === null || name === 'data' || name === 'data_base64' || name === 'datacontenttype') continue;
    attributes.push([name, asText(value)]);
  }
  const contentType = event.datacontenttype?.toString();
  return { attributes, ...writePayload(event, mediaTypeOf(contentType), contentType) };
}

import { createRequire } from 'node:module';
import type { ValidateFunction } from 'ajv';
import type { CloudEvent, DocumentLimits } from '#dsl';
import { isObject, type Json, type JsonObject, typeName } from '#expressions';
import { exceeds, measure } from '#kernel';
import { Refusal } from '../refusal.ts';
import { tooLarge } from './payload.ts';

/** What each of the specification's own attributes must be. */
const expectations: ReadonlyMap<string, string> = new Map([
  ['specversion', 'the string "1.0" or "0.3"'],
  ['id', 'a string that is not empty'],
  ['source', 'a URI reference, such as /orders'],
  ['type', 'a string that is not empty'],
  ['subject', 'a string that is not empty'],
  ['time', 'an RFC 3339 timestamp, such as 2030-01-31T12:00:00Z'],
  ['datacontenttype', 'a media type, such as application/json'],
  ['dataschema', 'an absolute URI'],
  ['data_base64', 'base64 text'],
]);

let officialSchema: ValidateFunction<CloudEvent> | undefined;

/** The SDK's compiled schema, alone. Its event class would invent an `id` and a `time`, and is slow to load. */
function loadOfficialSchema(): ValidateFunction<CloudEvent> {
  return createRequire(import.meta.url)('cloudevents/dist/schema/v1.js');
}

/** Returns the value itself, with nothing added or dropped, if it is an event in the JSON format. */
export function checkEvent(value: Json, limits: DocumentLimits): CloudEvent {
  if (!isObject(value)) throw invalid(`An event must be an object, but this is of type ${typeName(value)}`);
  const { depth } = measure(value, limits.documentDepth);
  if (depth > limits.documentDepth) {
    throw invalid(`The event is nested deeper than the documentDepth limit of ${limits.documentDepth} levels`);
  }
  if (exceeds(value, limits.documentBytes)) throw tooLarge('The event', limits);
  assertSchema(value);
  if (value.specversion !== '1.0' && value.specversion !== '0.3') throw unexpected(value, 'specversion');
  for (const name in value) checkMember(value, name);
  return value;
}

function assertSchema(event: JsonObject): asserts event is CloudEvent {
  officialSchema ??= loadOfficialSchema();
  // SonataFlow sends an empty source, which the schema forbids.
  if (officialSchema(event.source === '' ? { ...event, source: '/' } : event)) return;
  const [error] = officialSchema.errors ?? [];
  if (error?.keyword === 'required') throw invalid(`The event has no '${error.params.missingProperty}' attribute`);
  throw unexpected(event, error?.instancePath.slice(1) ?? '');
}

/** The rules that the schema leaves out. A null attribute counts as absent. */
function checkMember(event: CloudEvent, name: string): void {
  const value = event[name] ?? null;
  if (name === 'data' || value === null) return;
  if (name === 'data_base64') {
    if (event.data != null) throw invalid("The event has both 'data' and 'data_base64'. Keep one");
    if (!/^[A-Za-z0-9+/]*={0,2}$/.test(String(value))) throw unexpected(event, name);
  } else if (expectations.has(name)) {
    if (/\p{Cc}/u.test(String(value))) throw invalid(`The event's '${name}' holds a control character`);
  } else if (!/^[a-z0-9]+$/.test(name)) {
    throw invalid(`${quote(name)} cannot name an event attribute: use only lower-case letters and digits`);
  } else if (typeof value === 'object' && event.specversion !== '0.3') {
    throw invalid(`The event's '${name}' must be a string, a number or a boolean. Put structured values in 'data'`);
  }
}

function unexpected(event: JsonObject, name: string): Refusal {
  return invalid(`The event's '${name}' must be ${expectations.get(name)}, but is ${quote(event[name] ?? null)}`);
}

function quote(value: Json): string {
  const text = JSON.stringify(value);
  return text.length > 80 ? `${text.slice(0, 80)}...` : text;
}

function invalid(message: string): Refusal {
  return new Refusal('invalid', message);
}

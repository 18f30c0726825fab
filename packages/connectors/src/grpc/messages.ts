import protobuf, { type Field, type Type } from 'protobufjs';
import protojson from 'protobufjs/ext/protojson.js';
import { getField, isObject, type Json, type JsonObject, setField } from '#expressions';
import { messageOf } from '#runtime';
import { failure } from '../failure.ts';

/** Takes Protocol Buffers' JSON form, with either spelling of each field's name. */
export function encodeMessage(type: Type, value: Json): Buffer {
  try {
    refuseRounded(type, value);
    return Buffer.from(type.encode(protojson.fromJson(type, value ?? {})).finish());
  } catch (error) {
    throw failure('validation', `The arguments are not a valid ${type.fullName.slice(1)}: ${messageOf(error)}`);
  }
}

/** Gives the JSON form, with fields named as in the .proto file and those at their default value spelled out. */
export function decodeMessage(type: Type, bytes: Buffer): Json {
  return spelledOut(type, protojson.toJson(type, type.decode(bytes)));
}

const wide = /^(?:[su]?int|s?fixed)64$/;

/** The type of a field's messages, unless it has a JSON form of its own, as a timestamp has. */
function ordinaryType({ resolvedType }: Field): Type | undefined {
  return resolvedType instanceof protobuf.Type && !isWellKnown(resolvedType) ? resolvedType : undefined;
}

function isWellKnown(type: Type): boolean {
  return type.fullName.startsWith('.google.protobuf.');
}

/** A JSON number past 2^53 has lost digits already, so it must not be sent as if it were exact. */
function refuseRounded(type: Type, value: Json): void {
  if (!isObject(value)) return;
  for (const field of type.fieldsArray) {
    const given = getField(value, field.protoName) ?? getField(value, field.jsonName) ?? null;
    const inner = ordinaryType(field);
    const isWide =
      wide.test(field.type) || /^\.google\.protobuf\.U?Int64Value$/.test(`${field.resolvedType?.fullName}`);
    for (const item of field.map && isObject(given) ? Object.values(given) : [given].flat()) {
      if (inner) refuseRounded(inner, item);
      else if (isWide && typeof item === 'number' && Math.abs(item) > Number.MAX_SAFE_INTEGER) {
        throw new Error(`${field.protoName} is too large to be exact as a number, so give it as a string`);
      }
    }
  }
}

function spelledOut(type: Type, value: Json): Json {
  if (!isObject(value) || isWellKnown(type)) return value;
  const result: JsonObject = {};
  for (const field of type.fieldsArray) {
    const given = getField(value, field.jsonName);
    const shown = given === undefined ? defaultOf(field) : spelledOutField(field, given);
    if (shown !== undefined) setField(result, field.protoName, shown);
  }
  return result;
}

function spelledOutField(field: Field, value: Json): Json {
  const type = ordinaryType(field);
  if (!type) return value;
  if (Array.isArray(value)) return value.map((item) => spelledOut(type, item));
  if (!field.map || !isObject(value)) return spelledOut(type, value);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, spelledOut(type, item)]));
}

/** Nothing for a field whose absence means something: a message, an optional one, or part of a oneof. */
function defaultOf(field: Field): Json | undefined {
  if (field.map) return {};
  if (field.repeated) return [];
  if (field.hasPresence || field.resolvedType instanceof protobuf.Type) return undefined;
  if (field.resolvedType) return field.resolvedType.valuesById[0];
  if (field.type === 'bool') return false;
  if (field.type === 'string' || field.type === 'bytes') return '';
  return wide.test(field.type) ? '0' : 0;
}

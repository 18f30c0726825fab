import { fileURLToPath } from 'node:url';
import { type DefinitionSource, DocumentError } from '#dsl';
import type { Json } from '#expressions';
import { messageOf, Refusal } from '#runtime';
import { readText } from '../files/text.ts';
import type { Definition } from './api.ts';

/** A copy as `JSON.stringify` would make it, except that what it would silently turn into null or {} is refused. */
export function copyIn(what: string, value: unknown): Json {
  try {
    return JSON.parse(JSON.stringify(value, refuseLoss) ?? 'null');
  } catch (cause) {
    throw new Refusal('invalid', `${what} is not JSON: ${messageOf(cause)}`, { cause });
  }
}

function refuseLoss(key: string, value: unknown): unknown {
  const place = key === '' ? 'it' : `'${key}'`;
  if (typeof value === 'number' && !Number.isFinite(value)) throw new TypeError(`${place} is ${value}`);
  if (value instanceof Map || value instanceof Set || value instanceof Promise) {
    throw new TypeError(`${place} is a ${value.constructor.name}`);
  }
  return value;
}

export async function copyOut<Value>(value: Promise<Value>): Promise<Value> {
  return structuredClone(await value);
}

export function sourceOf(definition: Definition): DefinitionSource {
  if (typeof definition === 'string') return { text: definition };
  const file = definition.file instanceof URL ? fileURLToPath(definition.file) : definition.file;
  if (typeof file !== 'string') return { text: JSON.stringify(copyIn('The definition', definition), null, 2) };
  try {
    return { text: readText(file), file };
  } catch (cause) {
    const diagnostics = cause instanceof DocumentError ? cause.diagnostics : [];
    throw new Refusal('invalid', messageOf(cause), { diagnostics, cause });
  }
}

import { isObject, type Json, type JsonObject, setField } from '#expressions';
import type { Place } from '../document/place.ts';
import { placeData } from '../document/placing.ts';
import { compileJsonSchema } from '../json-schema.ts';
import { resolveReference } from '../pinning/references.ts';
import type { Check } from '../program/formula.ts';
import type { Context } from './context.ts';
import { readDocument } from './documents.ts';
import { readFlag, shortOrLong } from './reading.ts';

/** Compiles a `dataInputSchema` or its like: a URI, or a mapping whose `schema` is a URI or the schema itself. */
export function compileSchema(place: Place, context: Context): Check | undefined {
  if (!place.exists) return undefined;
  const source = shortOrLong(place, 'schema');
  const schema = source.text === undefined ? source.value : readDocument(source, source.text, context.options);
  if (!isObject(schema)) return schema === undefined ? undefined : source.error('structure', 'This is no JSON Schema');
  const check = compileJsonSchema(placeData(source, bundle(schema, source, context)), '7');
  return readFlag(place.at('failOnValidationErrors')) === false ? undefined : check;
}

/** Copies the documents that a schema refers to into its `definitions`. */
function bundle(root: JsonObject, source: Place, context: Context): JsonObject {
  const rootUri = source.text ?? '';
  const pointers = new Map([[rootUri, '#']]);
  const copies: JsonObject = {};

  function pointerTo(uri: string): string {
    const known = pointers.get(uri);
    if (known) return known;
    const name = `millrace-${pointers.size}`;
    pointers.set(uri, `#/definitions/${name}`);
    const document = readDocument(source, uri, context.options);
    const { $id: _, $schema: __, ...schema } = isObject(document) ? document : {};
    copies[name] = relink(schema, uri);
    return `#/definitions/${name}`;
  }

  function relink(value: Json, base: string): Json {
    if (Array.isArray(value)) return value.map((item) => relink(item, base));
    if (!isObject(value)) return value;
    const copy: JsonObject = {};
    for (const [key, field] of Object.entries(value)) {
      const [uri = '', fragment = ''] = key === '$ref' && typeof field === 'string' ? field.split('#') : [];
      if (key !== '$ref' || typeof field !== 'string') setField(copy, key, relink(field, base));
      else copy.$ref = pointerTo(uri === root.$id ? rootUri : (resolveReference(uri, base) ?? base)) + fragment;
    }
    return copy;
  }

  const linked = relink(root, rootUri);
  if (!isObject(linked) || pointers.size === 1) return root;
  return { ...linked, definitions: { ...(isObject(linked.definitions) ? linked.definitions : {}), ...copies } };
}

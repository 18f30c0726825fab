import { isObject, type Json, type JsonObject } from '#expressions';
import { DocumentError } from '../diagnostic.ts';
import { parseData } from '../document/data.ts';
import type { Place } from '../document/place.ts';
import { placeData } from '../document/placing.ts';
import { compileJsonSchema } from '../json-schema.ts';
import type { Resources } from '../pinning/resources.ts';
import type { Form, UserTask } from '../program/people.ts';
import type { DocumentLimits } from '../source.ts';

/** Where forms are looked for. */
export interface Registry {
  /** The definition's own mapping of keys to forms. */
  readonly declared: Place;
  readonly resources: Resources;
  readonly limits?: DocumentLimits;
}

/** The keywords that judge an object as a whole, and so cannot be applied to a part of one. */
const aboutTheWhole = new Set([
  'required',
  'minProperties',
  'dependencies',
  'dependentRequired',
  'dependentSchemas',
  'allOf',
  'anyOf',
  'oneOf',
  'not',
  'if',
  'then',
  'else',
  'unevaluatedProperties',
]);

function draftOf(schema: JsonObject): JsonObject {
  const draft = Object.fromEntries(Object.entries(schema).filter(([keyword]) => !aboutTheWhole.has(keyword)));
  if (!isObject(schema.properties)) return draft;
  const fields = Object.entries(schema.properties).map(([name, field]) => [
    name,
    isObject(field) && Array.isArray(field.required) ? draftOf(field) : field,
  ]);
  return { ...draft, properties: Object.fromEntries(fields) };
}

function parse(place: Place, text: string, file: string, { limits }: Registry): Json | undefined {
  try {
    return parseData(text, { file, limits });
  } catch (error) {
    if (!(error instanceof DocumentError)) throw error;
    return place.error('syntax', `The schema in ${file} is not valid JSON or YAML`, error.message);
  }
}

function formFrom(place: Place, schema: Json | undefined): Form | undefined {
  if (schema === undefined) return undefined;
  if (!isObject(schema)) return place.error('structure', 'This is no JSON Schema', 'A schema is a mapping.');
  const check = compileJsonSchema(schema === place.value ? place : placeData(place, schema));
  const checkDraft = check && compileJsonSchema(placeData(place, draftOf(schema)));
  return check && checkDraft && { schema, check, checkDraft };
}

/** A JSON Schema: in place, as JSON text, or at a URI. Any of these may be under `schema`. */
export function compileForm(given: Place, registry: Registry): Form | undefined {
  const place = given.at('schema').exists ? given.at('schema') : given;
  const { text } = place;
  if (text === undefined) return place.exists ? formFrom(place, place.value) : undefined;
  if (text.trimStart().startsWith('{')) return formFrom(place, parse(place, text, given.label, registry));
  const found = registry.resources.read(place, text);
  return found && formFrom(place, parse(place, found.text, text, registry));
}

/** The forms that a `formKey` may name. One that is computed can name only those that the definition declares. */
function registeredForms(key: Place, registry: Registry): [string, Form | undefined][] {
  const { declared, resources } = registry;
  const { text } = key;
  if (text === undefined) return [];
  if (declared.at(text).exists) return [[text, compileForm(declared.at(text), registry)]];
  if (!/^\w[\w.-]*$/.test(text)) return declared.fields().map((form) => [form.key, compileForm(form, registry)]);
  const uri = `forms/${text}.json`;
  const found = resources.readIfThere(uri);
  if (found !== undefined) return [[text, formFrom(key, parse(key, found, uri, registry))]];
  if (!resources.missing.has(uri)) {
    key.warn(`There is no form '${text}', so what is submitted is not checked`, `To check it, add ${uri}.`);
  }
  return [];
}

/** An outcome with a `formKey` of its own has that form or none. Otherwise an inline form comes first. */
export function compileForms(task: Place, outcomes: readonly Place[], registry: Registry): UserTask['formOf'] {
  const inline = compileForm(task.at('form'), registry);
  const keyed = inline ? outcomes : [task, ...outcomes];
  const forms = new Map(keyed.flatMap((owner) => registeredForms(owner.at('formKey'), registry)));
  return ({ formKey }, outcome) => {
    if (outcome?.formKey !== undefined && outcome.formKey !== formKey) return forms.get(outcome.formKey);
    return inline ?? (formKey === undefined ? undefined : forms.get(formKey));
  };
}

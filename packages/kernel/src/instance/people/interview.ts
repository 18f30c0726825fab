import type { Form } from '#dsl';
import { getField, getPath, isObject, type Json, type JsonObject, setPath } from '#expressions';

// How an agent fills in a form by itself: which field comes next, how to ask for it, and how to read the answer.

export interface Field {
  readonly path: string[];
  readonly schema: JsonObject;
}

/** What has been collected, and what was wrong with the part that was left out. */
export interface Collected {
  readonly data: JsonObject;
  readonly complaint?: string;
}

function objectOf(value: Json | undefined): JsonObject {
  return isObject(value) ? value : {};
}

function requiredOf({ required }: JsonObject): string[] {
  return Array.isArray(required) ? required.map(String) : [];
}

/** In the order of `properties`. An object that requires fields is asked for through those. */
function fieldsOf(schema: JsonObject, which: 'required' | 'all', above: string[] = []): Field[] {
  const properties = objectOf(schema.properties);
  const required = requiredOf(schema);
  const names = [...new Set([...Object.keys(properties), ...required])];
  return names
    .filter((name) => which === 'all' || required.includes(name))
    .flatMap((name) => {
      const field = { path: [...above, name], schema: objectOf(getField(properties, name)) };
      return requiredOf(field.schema).length > 0 ? fieldsOf(field.schema, which, field.path) : field;
    });
}

function has(data: Json | undefined, [first, ...rest]: readonly string[]): boolean {
  return first === undefined ? data !== undefined : has(getField(objectOf(data), first), rest);
}

/** The required fields that have no value. When a rule such as `anyOf` wants more than those, the optional ones. */
export function missingFields(form: Form, data: JsonObject): Field[] {
  if (form.check(data) === undefined) return [];
  const lacking = (which: 'required' | 'all'): Field[] =>
    fieldsOf(form.schema, which).filter(({ path }) => !has(data, path));
  const required = lacking('required');
  return required.length > 0 ? required : lacking('all');
}

export function questionFor({ path, schema }: Field): string {
  const { title, description, enum: choices, type } = schema;
  const words = path
    .join(' ')
    .replace(/([a-z\d])([A-Z])|[_-]/g, (_, end = '', start = '') => `${end} ${start.toLowerCase()}`);
  const question = `Please give: ${typeof title === 'string' ? title : words}.`;
  const hint = Array.isArray(choices) ? `One of: ${choices.join(', ')}.` : type === 'boolean' ? 'Yes or no.' : '';
  return [question, typeof description === 'string' ? description.replace(/[^.?!]$/, '$&.') : '', hint]
    .filter(Boolean)
    .join(' ');
}

/** Takes over each field of the form that `offered` has a fitting value for. Null is no value. */
export function adopt(form: Form, data: JsonObject, offered: JsonObject): Collected {
  let collected: Collected = { data };
  for (const { path } of fieldsOf(form.schema, 'all')) {
    const value = has(offered, path) ? getPath(offered, path) : null;
    if (value === null) continue;
    const next = objectOf(setPath(collected.data, path, value));
    const complaint = form.checkDraft(next);
    collected = complaint === undefined ? { ...collected, data: next } : { ...collected, complaint };
  }
  return collected;
}

function parsed(text: string): Json[] {
  try {
    return [JSON.parse(text, (_, value) => (typeof value === 'number' && !Number.isFinite(value) ? null : value))];
  } catch {
    return [];
  }
}

/** What a text may mean, the most literal first. */
function readings(text: string, { enum: choices }: JsonObject): Json[] {
  const chosen = Array.isArray(choices)
    ? choices.filter((one) => String(one).toLowerCase() === text.toLowerCase())
    : [];
  const yesOrNo = /^(?:(y|yes|true)|n|no|false)[.!]?$/i.exec(text);
  const ungrouped = /^-?\d{1,3}(?:,\d{3})+(?:\.\d+)?$/.test(text) ? text.replaceAll(',', '') : text;
  const items = text.split(',').map((item) => item.trim());
  return [
    text,
    ...chosen,
    ...(yesOrNo ? [yesOrNo[1] !== undefined] : []),
    ...parsed(ungrouped),
    items,
    items.map((item) => parsed(item)[0] ?? item),
  ];
}

/** Takes the first reading of the text that fits the field. The complaint is about the first that has the right type. */
export function answer(form: Form, data: JsonObject, path: readonly string[], said: string): Collected {
  const text = said.trim();
  if (text === '') return { data };
  const field = fieldsOf(form.schema, 'all').find((one) => JSON.stringify(one.path) === JSON.stringify(path));
  const complaints: string[] = [];
  for (const value of readings(text, field?.schema ?? {})) {
    const next = objectOf(setPath(data, path, value));
    const complaint = form.checkDraft(next);
    if (complaint === undefined) return { data: next };
    complaints.push(complaint);
  }
  const isAboutType = /must be (?:string|number|integer|boolean|array|object|null)\b/;
  return { data, complaint: complaints.find((one) => !isAboutType.test(one)) ?? complaints[0] };
}

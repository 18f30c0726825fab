import * as z from 'zod';
import { typeName } from '#expressions';
import type { Place } from './document/place.ts';
import { alternatives, closest, suggestAmong } from './suggestion.ts';

type Model = z.core.$ZodType;

/**
 * Reports each way in which a document departs from a zod model. Zod would try every option of a union and list all
 * their failures. This picks the option that the author meant: by type, and among mappings by their first field.
 */
export function checkStructure(place: Place, model: Model): void {
  const options = optionsOf(model);
  const fitting = options.filter((option) => [typeName(place.value), 'unknown'].includes(typeOfModel(option)));
  const [first] = fitting;
  if (!first) refuseType(place, options);
  else if (first instanceof z.ZodObject) checkVariant(place, fitting.filter(isMapping));
  else if (first instanceof z.ZodRecord) checkEntries(place, first);
  else if (first instanceof z.ZodArray) checkItems(place, first);
  else checkScalar(place, first);
}

function optionsOf(model: Model): Model[] {
  if (model instanceof z.ZodOptional) return optionsOf(model.unwrap());
  if (model instanceof z.ZodLazy) return optionsOf(model._zod.innerType);
  return model instanceof z.ZodUnion ? model.options.flatMap(optionsOf) : [model];
}

function isMapping(model: Model): model is z.ZodObject {
  return model instanceof z.ZodObject;
}

function typeOfModel({ _zod: { def } }: Model): string {
  if (def.type === 'record') return 'object';
  return def.type === 'enum' || def.type === 'literal' ? 'string' : def.type;
}

const typeNames: Readonly<Record<string, string>> = {
  object: 'a mapping',
  array: 'a list',
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
  null: 'empty',
};

function refuseType(place: Place, options: Model[]): void {
  const wanted = new Set(options.map(typeOfModel));
  const found = typeName(place.value);
  const names = [...wanted].map((type) => typeNames[type]).join(' or ');
  place.error('structure', `${place.label} must be ${names}, but is ${typeNames[found]}`, remedy(wanted, found));
}

function remedy(wanted: ReadonlySet<string>, found: string): string {
  if (found === 'null') return 'Give it a value, and check the indentation of the next line.';
  if (wanted.has('array')) return 'Begin each item with "- ".';
  if (wanted.has('object')) return 'Write its fields as "name: value" on the next lines, indented.';
  if (wanted.has('string')) return 'Put the value in quotes.';
  return wanted.has('boolean') ? 'Write true or false, without quotes.' : 'Write the number without quotes.';
}

/** The first field of a mapping tells it from the other options. */
function tagOf(model: z.ZodObject): string {
  return Object.keys(model.shape)[0] ?? '';
}

function checkVariant(place: Place, variants: z.ZodObject[]): void {
  const meant = variants.find((variant) => {
    const tag = place.at(tagOf(variant));
    const model = variant.shape[tag.key];
    if (variants.length === 1 || model instanceof z.ZodOptional) return true;
    return model instanceof z.ZodLiteral ? model.safeParse(tag.value).success : tag.exists;
  });
  const tags = [...new Set(variants.map(tagOf))];
  if (meant) {
    checkFields(place, meant, tags);
    return;
  }
  const known = new Set(variants.flatMap((variant) => Object.keys(variant.shape)));
  const misspelt = place.fields().find(({ key }) => !known.has(key) && closest(key, tags));
  if (misspelt) refuseField(misspelt, place, tags);
  else
    place.error('structure', `${place.label} needs one of ${alternatives(tags)}`, 'Add one, or check the indentation.');
}

function checkFields(place: Place, model: z.ZodObject, tags: string[]): void {
  const names = Object.keys(model.shape);
  const absent = names.filter((name) => !place.at(name).exists);
  const misspelt = new Set<string | undefined>();
  const { catchall = z.unknown() } = model.def;
  for (const field of place.fields()) {
    if (names.includes(field.key)) checkStructure(field, model.shape[field.key]);
    else if (!(catchall instanceof z.ZodNever)) checkStructure(field, catchall);
    else if (tags.includes(field.key)) {
      field.error('structure', `${place.label} has both '${tagOf(model)}' and '${field.key}'`, 'Keep only one.', 'key');
    } else {
      misspelt.add(closest(field.key, absent));
      refuseField(field, place, absent.length > 0 ? absent : names);
    }
  }
  for (const name of absent) {
    if (model.shape[name] instanceof z.ZodOptional || misspelt.has(name)) continue;
    place
      .at(name)
      .error('structure', `${place.label} is missing '${name}'`, `Add '${name}', or check its indentation.`);
  }
  checkSize(place, model);
}

function refuseField(field: Place, owner: Place, expected: string[]): void {
  const match = closest(field.key, expected);
  const others = expected.length > 0 ? `, or use ${alternatives(expected)}` : '';
  const suggestion = match ? `Did you mean '${match}'?` : `Remove it${others}.`;
  field.error('structure', `Unknown field '${field.key}' in ${owner.label}`, suggestion, 'key');
}

function checkEntries(place: Place, model: z.ZodRecord): void {
  if (checkSize(place, model)) for (const field of place.fields()) checkStructure(field, model.valueType);
}

function checkItems(place: Place, model: z.ZodArray): void {
  for (const item of place.items()) checkStructure(item, model.element);
  if (place.items().length === 0) checkScalar(place, model);
}

/** Applies the `minProperties` and `maxProperties` of a model's metadata. False if the entries make no sense. */
function checkSize(place: Place, model: Model): boolean {
  const { minProperties, maxProperties } = z.globalRegistry.get(model) ?? {};
  const [first, ...others] = place.fields();
  if (!first && minProperties === 1) place.error('structure', `${place.label} is empty`, 'Fill it in, or remove it.');
  if (!first || maxProperties !== 1 || others.length === 0) return true;
  if (first.value === null) {
    first.error('structure', `${first.label} is empty`, 'Indent the lines below it, so that they belong to it.');
    return false;
  }
  for (const other of others) {
    const suggestion = other.tree?.fields
      ? `Begin a new item with "- ${other.key}:", or indent it under '${first.key}'.`
      : `Indent it under '${first.key}'.`;
    const message = `'${first.key}' and '${other.key}' are in one list item, which can hold only one entry`;
    other.error('structure', message, suggestion, 'key');
  }
  return true;
}

/** A model's own messages continue a sentence that begins with the field's name. */
function checkScalar(place: Place, model: Model): void {
  const [issue] = z.safeParse(model, place.value).error?.issues ?? [];
  if (issue?.code === 'invalid_value') {
    const suggestion = suggestAmong(String(place.value), issue.values.map(String));
    place.error('structure', `${place.label} cannot be '${place.value}'`, suggestion);
  } else if (issue) {
    place.error('structure', `${place.label} is not valid`, `It ${issue.message}.`);
  }
}

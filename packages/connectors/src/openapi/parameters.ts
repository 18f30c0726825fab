import { asText, isObject, type Json, type JsonObject } from '#expressions';
import { mappingOf, textOf } from './description.ts';

export interface Style {
  readonly name: string;
  readonly style: string;
  readonly explode: boolean;
}

export interface Parameter extends Style {
  readonly in: (typeof locations)[number];
  readonly required: boolean;
  /** It is declared with `content`, and goes as JSON text. */
  readonly isJson: boolean;
}

const locations = ['path', 'query', 'header', 'cookie'] as const;

const collectionStyles = new Map([
  ['ssv', 'spaceDelimited'],
  ['tsv', 'tabDelimited'],
  ['pipes', 'pipeDelimited'],
]);

const delimiters = new Map([
  ['spaceDelimited', ' '],
  ['tabDelimited', '\t'],
  ['pipeDelimited', '|'],
]);

/** `fields` are those of a parameter, or the encoding of a form's field. */
export function readStyle(name: string, fields: JsonObject, isSwagger: boolean): Style {
  const usual = fields.in === 'path' || fields.in === 'header' ? 'simple' : 'form';
  if (isSwagger) {
    const format = String(fields.collectionFormat);
    return { name, style: collectionStyles.get(format) ?? usual, explode: format === 'multi' };
  }
  const style = textOf(fields.style) ?? usual;
  return { name, style, explode: typeof fields.explode === 'boolean' ? fields.explode : style === 'form' };
}

/** Nothing for the parameters of OpenAPI 2.0 that describe a body. */
export function readParameter(fields: JsonObject, isSwagger: boolean): Parameter | undefined {
  const location = locations.find((name) => name === fields.in);
  return (
    location && {
      ...readStyle(String(fields.name), fields, isSwagger),
      in: location,
      required: fields.required === true || location === 'path',
      isJson: Object.keys(mappingOf(fields.content)).some((type) => type.includes('json')),
    }
  );
}

type Encode = (text: string) => string;

/** A lone surrogate would make `encodeURIComponent` throw. */
const percentEncode: Encode = (text) => encodeURIComponent(Buffer.from(text).toString());

/** The `name=value` pairs of a query, a form or a cookie. */
export function asPairs({ name, style, explode }: Style, value: Json, encode = percentEncode): string[] {
  const pair = (key: string, item: Json): string => `${encode(key)}=${encode(asText(item))}`;
  if (typeof value !== 'object' || value === null) return [pair(name, value)];
  if (style === 'deepObject') {
    return Object.entries(value).flatMap(([key, field]) =>
      field === null ? [] : asPairs({ name: `${name}[${key}]`, style, explode }, field, encode),
    );
  }
  if (explode) return Object.entries(value).map(([key, field]) => pair(Array.isArray(value) ? name : key, field));
  const delimiter = delimiters.get(style);
  return [`${encode(name)}=${flatten(value, encode).join(delimiter ? encode(delimiter) : ',')}`];
}

/** The text of a parameter in a path or a header. */
export function asSegment(parameter: Style, value: Json, encode = percentEncode): string {
  const { style, explode } = parameter;
  if (style === 'matrix') return `;${asPairs(parameter, value, encode).join(';')}`;
  const items = explode && isObject(value) ? asPairs(parameter, value, encode) : flatten(value, encode);
  if (style === 'label') return `.${items.join(explode ? '.' : ',')}`;
  const delimiter = delimiters.get(style);
  return items.join(delimiter ? encode(delimiter) : ',');
}

function flatten(value: Json, encode: Encode): string[] {
  const items = isObject(value) ? Object.entries(value).flat() : Array.isArray(value) ? value : [value];
  return items.map((item) => encode(asText(item)));
}

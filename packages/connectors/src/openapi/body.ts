import { randomUUID } from 'node:crypto';
import { asText, getField, isObject, type Json, type JsonObject } from '#expressions';
import { mediaTypeOf } from '#runtime';
import { failure } from '../failure.ts';
import { type Description, listOf, mappingOf, type Part, textOf } from './description.ts';
import { asPairs, readStyle, type Style } from './parameters.ts';

interface Field extends Style {
  readonly isFile: boolean;
  readonly contentType: string | undefined;
}

export interface Body {
  readonly mediaType: string;
  readonly required: boolean;
  /** The name of an argument that holds the whole body, besides `body`. */
  readonly name?: string;
  readonly fields: ReadonlyMap<string, Field>;
}

export const anyJson: Body = { mediaType: 'application/json', required: false, fields: new Map() };

const form = 'application/x-www-form-urlencoded';
const multipart = 'multipart/form-data';

function preferred(offered: readonly string[]): string | undefined {
  const types = offered.map((type) => (type.includes('*') ? anyJson.mediaType : type));
  const ofKind = (kind: string): string | undefined => types.find((type) => mediaTypeOf(type).kind === kind);
  return ofKind('json') ?? ofKind('form') ?? types.find((type) => type.startsWith(multipart)) ?? types[0];
}

export async function readBody(
  description: Description,
  operation: Part,
  parameters: readonly Part[],
  root: Part,
): Promise<Body | undefined> {
  if (operation.fields.requestBody) {
    const body = await description.follow(operation.fields.requestBody, operation);
    const content = mappingOf(body.fields.content);
    const mediaType = preferred(Object.keys(content)) ?? anyJson.mediaType;
    const { schema, encoding } = mappingOf(getField(content, mediaType) ?? Object.values(content)[0]);
    const fields = await readFields(description, await description.follow(schema, body), mappingOf(encoding));
    return { mediaType, required: body.fields.required === true, fields: byName(fields) };
  }

  const consumes = listOf(operation.fields.consumes ?? root.fields.consumes).map(String);
  const whole = parameters.find(({ fields }) => fields.in === 'body');
  if (whole) {
    const fields = await readFields(description, await description.follow(whole.fields.schema, whole), {});
    const mediaType = preferred(consumes) ?? anyJson.mediaType;
    return {
      mediaType,
      required: whole.fields.required === true,
      name: textOf(whole.fields.name),
      fields: byName(fields),
    };
  }
  const fields = parameters.flatMap(({ fields }): Field[] =>
    fields.in === 'formData'
      ? [{ ...readStyle(String(fields.name), fields, true), isFile: fields.type === 'file', contentType: undefined }]
      : [],
  );
  const isMultipart = fields.some(({ isFile }) => isFile) || (consumes.includes(multipart) && !consumes.includes(form));
  return fields.length > 0
    ? { mediaType: isMultipart ? multipart : form, required: false, fields: byName(fields) }
    : undefined;
}

const byName = (fields: Field[]): Map<string, Field> => new Map(fields.map((field) => [field.name, field]));

/** The properties of a schema, and of those that it is composed of. */
async function readFields(description: Description, schema: Part, encoding: JsonObject, depth = 0): Promise<Field[]> {
  const fields = Object.entries(mappingOf(schema.fields.properties)).map(([name, property]): Field => {
    const { format, contentMediaType } = mappingOf(mappingOf(property).items ?? property);
    const encoded = mappingOf(getField(encoding, name));
    const contentType = textOf(encoded.contentType ?? contentMediaType)?.split(',')[0];
    const isFile = format === 'binary' || contentMediaType !== undefined;
    return {
      ...readStyle(name, encoded, false),
      isFile,
      contentType: contentType?.includes('*') ? undefined : contentType,
    };
  });
  const parts = depth < 3 ? ['allOf', 'anyOf', 'oneOf'].flatMap((key) => listOf(schema.fields[key])) : [];
  for (const part of parts) {
    fields.push(...(await readFields(description, await description.follow(part, schema), encoding, depth + 1)));
  }
  return fields;
}

/** The body that the remaining arguments stand for: a sole one that is named for the body, or else all of them. */
export function bodyFrom(remainder: JsonObject, { name, fields, required }: Body): Json | undefined {
  const [first, ...others] = Object.entries(remainder);
  if (!first) return required ? {} : undefined;
  const [key, value] = first;
  return others.length === 0 && (key === 'body' || key === name) && !fields.has(key) ? value : remainder;
}

export function encodeBody(value: Json, { mediaType, fields }: Body): { contentType: string; bytes: Buffer } {
  const { kind, essence } = mediaTypeOf(mediaType);
  if (kind === 'json') return { contentType: mediaType, bytes: Buffer.from(JSON.stringify(value)) };
  if (typeof value === 'string' && essence !== multipart) {
    return { contentType: mediaType, bytes: kind === 'binary' ? bytesOf(value) : Buffer.from(value) };
  }
  if (!isObject(value) || (kind !== 'form' && essence !== multipart)) {
    throw failure(
      'validation',
      `A body of type ${essence} must be ${essence === multipart ? 'an object' : "text, in 'body'"}`,
    );
  }
  const present = Object.entries(value).filter(([, field]) => field !== null);
  if (kind === 'form') {
    const pairs = present.flatMap(([name, field]) => asPairs(fields.get(name) ?? readStyle(name, {}, false), field));
    return { contentType: mediaType, bytes: Buffer.from(pairs.join('&')) };
  }
  const boundary = randomUUID();
  const parts = present.flatMap(([name, field]) =>
    (Array.isArray(field) ? field : [field]).flatMap((item) => encodePart(name, item, fields.get(name), boundary)),
  );
  return {
    contentType: `${multipart}; boundary=${boundary}`,
    bytes: Buffer.concat([...parts, Buffer.from(`--${boundary}--\r\n`)]),
  };
}

/** Binary content is base64 in a workflow's data, as it is in the output of a call. */
function bytesOf(text: string): Buffer {
  if (/^[\w+/=\s-]*$/.test(text)) return Buffer.from(text, 'base64');
  throw failure('validation', 'Binary content must be given in base64');
}

function encodePart(name: string, value: Json, field: Field | undefined, boundary: string): Buffer[] {
  const quoted = `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const isFile = field?.isFile && typeof value === 'string';
  const type = field?.contentType ?? (isFile ? 'application/octet-stream' : isObject(value) && 'application/json');
  const head = [
    `--${boundary}`,
    `Content-Disposition: form-data; name=${quoted}${isFile ? `; filename=${quoted}` : ''}`,
    ...(type ? [`Content-Type: ${type.replace(/[\r\n]/g, '')}`] : []),
  ];
  const content = isFile ? bytesOf(value) : Buffer.from(asText(value));
  return [Buffer.from(`${head.join('\r\n')}\r\n\r\n`), content, Buffer.from('\r\n')];
}

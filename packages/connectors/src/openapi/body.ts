import { getField, type JsonObject } from '#expressions';
import { mediaTypeOf } from '#runtime';
import { type Description, listOf, mappingOf, type Part, textOf } from './description.ts';
import { readStyle, type Style } from './parameters.ts';

export interface Field extends Style {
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
export const multipart = 'multipart/form-data';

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

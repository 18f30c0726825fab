import { randomUUID } from 'node:crypto';
import { asText, isObject, type Json, type JsonObject } from '#expressions';
import { mediaTypeOf } from '#runtime';
import { failure } from '../failure.ts';
import { type Body, type Field, multipart } from './body.ts';
import { asPairs, readStyle } from './parameters.ts';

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

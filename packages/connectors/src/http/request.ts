import { unescape as percentDecode } from 'node:querystring';
import type { HttpArguments } from '#dsl';
import { isObject, type Json, type JsonObject, setField } from '#expressions';
import { labelUtf8, mediaTypeOf } from '#runtime';
import { failure } from '../failure.ts';
import type { HttpRequest } from './client.ts';

type Headers = Record<string, string>;

/** These describe the connection or the framing, which are the client's business. */
const managedHeaders = new Set(['content-length', 'transfer-encoding', 'keep-alive', 'upgrade', 'expect']);

/** `uri` is the call's own, after any rewrite. */
export function buildRequest(call: HttpArguments, uri: string, identity: string): HttpRequest {
  const url = parseUrl(uri);
  if (!url) throw failure('configuration', 'The endpoint is not a valid HTTP URL');
  if (call.query) url.search = [url.search.slice(1), encodeForm(call.query)].filter(Boolean).join('&');

  const headers: Headers = {
    'user-agent': 'millrace',
    accept: 'application/json, */*;q=0.8',
    'accept-encoding': 'gzip',
    'idempotency-key': identity,
  };
  moveCredentials(url, headers);
  for (const name in call.headers) setHeader(headers, name, String(call.headers[name]));
  if (call.authentication) setHeader(headers, 'Authorization', authorizationOf(call.authentication));
  const body = call.body == null ? undefined : encodeBody(call.body, headers);
  return { method: call.method.toUpperCase(), url, headers, body };
}

/** Undefined unless it is an HTTP or HTTPS URL. */
export function parseUrl(text: string, base?: URL): URL | undefined {
  try {
    const url = new URL(text, base);
    return url.protocol === 'http:' || url.protocol === 'https:' ? url : undefined;
  } catch {
    return undefined;
  }
}

/** Takes `user:password@` out of a URL, and sends it as basic authentication. */
export function moveCredentials(url: URL, headers: Headers): void {
  if (!url.username && !url.password) return;
  const basic = { username: percentDecode(url.username), password: percentDecode(url.password) };
  headers.authorization = authorizationOf({ basic });
  url.username = '';
  url.password = '';
}

function authorizationOf(authentication: NonNullable<HttpArguments['authentication']>): string {
  if ('bearer' in authentication) return `Bearer ${authentication.bearer.token}`;
  const { username, password } = authentication.basic;
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** Text outside ASCII goes as UTF-8. */
function setHeader(headers: Headers, name: string, value: string): void {
  const key = name.toLowerCase();
  if (managedHeaders.has(key)) return;
  const isPlain = !/[^\t -~]/.test(value);
  if (!isPlain && /[^\t\P{Cc}]/u.test(value)) {
    throw failure('configuration', `The value of the header '${name}' holds a line break or another control character`);
  }
  setField(headers, key, isPlain ? value : Buffer.from(value).toString('latin1'));
}

/** Encodes by the author's content type, which is JSON by default, and completes that header. */
function encodeBody(body: Json, headers: Headers): Buffer {
  const contentType = headers['content-type'] || 'application/json';
  const { kind, essence } = mediaTypeOf(contentType);
  let text: string;
  if (typeof body === 'string' && kind !== 'json') text = body;
  else if (kind === 'form' && isObject(body)) text = encodeForm(body);
  else if (kind === 'form' || essence.startsWith('multipart/')) {
    throw failure('configuration', `A body of type ${essence} must be ${kind === 'form' ? 'an object or ' : ''}text`);
  } else text = JSON.stringify(body);
  const bytes = Buffer.from(text);
  headers['content-type'] = labelUtf8(contentType, bytes);
  return bytes;
}

/** An array repeats its name, null is left out, and an object goes as JSON. */
function encodeForm(fields: JsonObject): string {
  const form = new URLSearchParams();
  for (const [name, field] of Object.entries(fields)) {
    for (const value of Array.isArray(field) ? field : [field]) {
      if (value !== null) form.append(name, typeof value === 'string' ? value : JSON.stringify(value));
    }
  }
  // Every server reads %20 as a space, but not all read a plus sign so.
  return form.toString().replaceAll('+', '%20');
}

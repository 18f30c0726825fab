import { unescape as percentDecode } from 'node:querystring';
import { basicParameter, type HttpArguments } from '#dsl';
import { asText, isObject, type Json, type JsonObject, setField } from '#expressions';
import type { CallRequest } from '#kernel';
import { labelUtf8, mediaTypeOf } from '#runtime';
import { failure } from '../failure.ts';
import type { HttpRequest } from './client.ts';

type Headers = Record<string, string>;

/** These describe the connection or the framing, which are the client's business. */
const managedHeaders = new Set(['content-length', 'transfer-encoding', 'keep-alive', 'upgrade', 'expect']);

/** A request as an author describes it. `bytes` is a body that is already encoded. */
export type HttpCall = Omit<HttpArguments, 'output' | 'redirect'> & Partial<HttpArguments> & { bytes?: Buffer };

/** The call for which a request is made: the very object, since masking knows a call by it. */
export type Cause = Partial<Pick<CallRequest, 'identity' | 'trace' | 'secrets'>>;

/** `uri` is the call's own, after any rewrite. The call's authentication is not yet applied. */
export function buildRequest(call: HttpCall, uri: string, { identity, trace }: Cause): HttpRequest {
  const url = parseUrl(uri);
  if (!url) throw failure('configuration', 'The endpoint is not a valid HTTP URL');
  if (call.query) url.search = [url.search.slice(1), encodeForm(call.query)].filter(Boolean).join('&');

  const headers: Headers = {
    'user-agent': 'millrace',
    accept: 'application/json, */*;q=0.8',
    'accept-encoding': 'gzip',
  };
  if (identity) headers['idempotency-key'] = identity;
  if (trace) headers.traceparent = trace.traceparent;
  if (trace?.tracestate) headers.tracestate = trace.tracestate;
  moveCredentials(url, headers);
  for (const name in call.headers) setHeader(headers, name, String(call.headers[name]));
  const body = call.bytes ?? (call.body == null ? undefined : encodeBody(call.body, headers));
  return { method: call.method.toUpperCase(), url, headers, body };
}

export function withAuthorization(request: HttpRequest, authorization: string): HttpRequest {
  const headers = { ...request.headers };
  setHeader(headers, 'Authorization', authorization);
  return { ...request, headers };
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
  headers.authorization = `Basic ${basicParameter(basic)}`;
  url.username = '';
  url.password = '';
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
      if (value !== null) form.append(name, asText(value));
    }
  }
  // Every server reads %20 as a space, but not all read a plus sign so.
  return form.toString().replaceAll('+', '%20');
}

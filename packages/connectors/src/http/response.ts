import { brotliDecompressSync, unzipSync } from 'node:zlib';
import { type DocumentLimits, type HttpArguments, type ProblemError, parseJson } from '#dsl';
import type { Json, JsonObject } from '#expressions';
import { decodeCharset, isJsonText, mediaTypeOf, messageOf } from '#runtime';
import { failure } from '../failure.ts';
import { excerpt } from '../masking.ts';
import { describe, type HttpRequest, type HttpResponse } from './client.ts';
import type { Cause } from './request.ts';

const decompressors = new Map([
  ['gzip', unzipSync],
  ['x-gzip', unzipSync],
  ['deflate', unzipSync],
  ['br', brotliDecompressSync],
]);

const credentialHeaders = new Set(['authorization', 'proxy-authorization', 'cookie']);
const excerptLength = 300;

/** The task's output, in the form that the author chose. */
export function outputOf(
  form: HttpArguments['output'],
  request: HttpRequest,
  response: HttpResponse,
  limits: DocumentLimits,
): Json {
  try {
    const body = bodyOf(response, limits);
    if (form === 'raw') return body.toString('base64');
    const content = contentOf(body, response.headers['content-type']?.toString(), limits);
    if (form === 'content') return content;
    return {
      request: { method: request.method, uri: request.url.href, headers: showHeaders(request.headers) },
      statusCode: response.status,
      headers: showHeaders(response.headers),
      content,
    };
  } catch (error) {
    const detail = `${describe(request)} answered ${response.status}, but its body cannot be read`;
    throw failure('communication', `${detail}: ${messageOf(error)}`);
  }
}

/** The error for a status that is not a success. */
export function statusFailure(
  request: HttpRequest,
  response: HttpResponse,
  limits: DocumentLimits,
  cause: Cause,
): ProblemError {
  const { status } = response;
  const hint = status < 400 ? ", and 'redirect' is not true" : '';
  const said = excerpt(textOf(response, limits), excerptLength, cause);
  return failure('communication', `${describe(request)} answered ${status}${hint}${said && `: ${said}`}`, status);
}

function textOf(response: HttpResponse, limits: DocumentLimits): string {
  try {
    return bodyOf({ ...response, truncated: false }, limits).toString();
  } catch {
    return '';
  }
}

/** The whole body, decompressed. */
export function bodyOf({ headers, body, truncated }: HttpResponse, { documentBytes }: DocumentLimits): Buffer {
  const tooLarge = (): Error => new Error(`it is larger than the documentBytes limit of ${documentBytes} bytes`);
  if (truncated) throw tooLarge();
  const encoding = headers['content-encoding'];
  const decompress = encoding && body.length > 0 && decompressors.get(String(encoding).toLowerCase());
  try {
    return decompress ? decompress(body, { maxOutputLength: documentBytes }) : body;
  } catch (error) {
    throw error instanceof RangeError ? tooLarge() : error;
  }
}

/** JSON is parsed, text is kept, and the rest is base64. */
function contentOf(body: Buffer, contentType: string | undefined, limits: DocumentLimits): Json {
  if (body.length === 0) return null;
  const { kind, charset } = mediaTypeOf(contentType);
  const text = kind === 'binary' ? undefined : decodeCharset(body, charset);
  if (text === undefined) return body.toString('base64');
  return kind === 'json' || (kind === 'unstated' && isJsonText(body)) ? parseJson(text, limits) : text;
}

function showHeaders(headers: HttpResponse['headers']): JsonObject {
  const shown = Object.entries(headers).filter(([name]) => !credentialHeaders.has(name));
  return Object.fromEntries(shown.map(([name, value]) => [name, [value].flat().join(', ')]));
}

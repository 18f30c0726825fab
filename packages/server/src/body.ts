import type { IncomingMessage } from 'node:http';
import { type DocumentLimits, decodeText, parseData } from '#dsl';
import type { Json } from '#expressions';
import { decodeCharset, mediaTypeOf, Refusal, readJson, refusalOf, tooLarge } from '#runtime';
import { HttpError } from './problem.ts';
import type { Request } from './route.ts';

/** Collects a body of any content type. The rest of one that is too large is discarded as it arrives. */
export function receiveBody(request: IncomingMessage, limits: DocumentLimits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const { 'content-length': length, 'content-encoding': encoding = 'identity' } = request.headers;
    if (encoding !== 'identity') throw new HttpError(415, `Send the body as it is, not encoded with ${encoding}`);
    if (Number(length) > limits.documentBytes) throw tooLarge('The body', limits);
    if (request.destroyed) throw new Refusal('invalid', 'The body was cut short');
    const chunks: Buffer[] = [];
    let size = 0;
    const collect = (chunk: Buffer): void => {
      chunks.push(chunk);
      size += chunk.length;
      if (size <= limits.documentBytes) return;
      request.off('data', collect);
      chunks.length = 0;
      reject(tooLarge('The body', limits));
    };
    request.on('data', collect);
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', (cause) => reject(new Refusal('invalid', 'The body was cut short', { cause })));
  });
}

/** In the charset that it declares, or else as a file would be read. */
export function textOf({ headers, body }: Request): string {
  const { charset } = mediaTypeOf(headers['content-type']);
  try {
    return (charset && decodeCharset(body, charset)) || decodeText(body);
  } catch (error) {
    throw refusalOf(error, 'The body');
  }
}

/** JSON whatever the content type says, since `curl -d` calls everything a form; YAML if declared; `{}` if empty. */
export function dataOf(request: Request, limits: DocumentLimits): Json {
  if (request.body.length === 0) return {};
  const { kind, charset } = mediaTypeOf(request.headers['content-type']);
  if (kind !== 'yaml') return readJson('The body', request.body, charset, limits);
  try {
    return parseData(textOf(request), { limits });
  } catch (error) {
    throw refusalOf(error, 'The body');
  }
}

import { decodeText, type Endpoint } from '#dsl';
import { messageOf } from '#runtime';
import { failure } from './failure.ts';
import { type HttpCaller, uncancelled } from './http/caller.ts';
import type { Cause } from './http/request.ts';
import { bodyOf, statusFailure } from './http/response.ts';
import type { ProtocolOptions } from './options.ts';

/** Names a document in a message, without the credentials or the key that its URI may hold. */
export function nameOf(uri: string): string {
  return uri.replace(/(?<=\/\/)[^/]*@|[?#].*/gs, '');
}

/** The text of a remote document. */
export async function fetchDocument(
  http: HttpCaller,
  { uri, authentication }: Endpoint,
  cause: Cause,
  { limits }: Pick<ProtocolOptions, 'limits'>,
): Promise<string> {
  const call = { method: 'GET', uri, authentication, redirect: true, headers: { accept: '*/*' } };
  const { request, response } = await http.exchange(call, cause, uncancelled);
  if (response.status >= 300) throw statusFailure(request, response, limits, cause);
  try {
    return decodeText(bodyOf(response, limits));
  } catch (error) {
    throw failure(
      'communication',
      `The document at ${request.url.origin}${request.url.pathname} cannot be read: ${messageOf(error)}`,
    );
  }
}

import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { McpArguments } from '#dsl';
import { messageOf } from '#runtime';
import { failure } from '../failure.ts';
import type { HttpCaller } from '../http/caller.ts';
import { parseUrl } from '../http/request.ts';
import { statusFailure } from '../http/response.ts';
import { type Conversation, tooLarge } from './conversation.ts';

/** The SDK's Streamable HTTP transport, on the client that all other calls use. */
export function httpTransport(
  { endpoint, headers: ownHeaders }: NonNullable<McpArguments['http']>,
  http: HttpCaller,
  conversation: Conversation,
): StreamableHTTPClientTransport {
  const { what, method, request, options, signal, abort } = conversation;
  const url = parseUrl(endpoint.uri);
  if (!url) throw failure('configuration', 'The endpoint is not a valid HTTP URL');
  let size = 0;

  async function* bounded(body: Readable): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of body) {
        size += chunk.length;
        if (size > options.limits.documentBytes) return abort(tooLarge(conversation));
        yield chunk;
      }
    } catch (error) {
      abort(failure('runtime', `${what} was cut off: ${messageOf(error)}`));
    }
  }

  async function fetch(_: string | URL, init: RequestInit = {}): Promise<Response> {
    const asked = Object.fromEntries(new Headers(init.headers));
    // One call has no use for the stream of a server's own notifications.
    if (init.method === 'GET' && !asked['last-event-id']) return new Response(null, { status: 405 });
    const text = typeof init.body === 'string' ? init.body : undefined;
    // Under the call's own key, the handshake would be taken for an earlier try of the call.
    const isTheCall = text !== undefined && JSON.parse(text).method === method;
    const key = isTheCall ? request.identity : `${request.identity}.${randomUUID()}`;
    const headers = { 'idempotency-key': key, ...ownHeaders, ...asked };
    const call = { ...endpoint, method: init.method ?? 'GET', headers, bytes: text ? Buffer.from(text) : undefined };
    const { request: sent, response } = await http.stream(call, request, signal);
    const { status } = response;
    if (status >= 300 || status === 202 || status === 204 || init.method === 'DELETE') {
      const body = Buffer.concat(await Readable.from(bounded(response.body)).toArray());
      if (status >= 300) throw statusFailure(sent, { ...response, body, truncated: false }, options.limits, request);
      return new Response(null, { status });
    }
    const received = Object.entries(response.headers).map(([name, value]) => [name, String(value)]);
    return new Response(bounded(response.body), { status, headers: received });
  }

  return new StreamableHTTPClientTransport(url, { fetch });
}

import type { HttpArguments } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { Connector } from '#runtime';
import { failure } from '../failure.ts';
import type { ProtocolOptions } from '../options.ts';
import { rewrite } from '../rewrite.ts';
import { describe, HttpClient } from './client.ts';
import { redirected } from './redirect.ts';
import { buildRequest } from './request.ts';
import { outputOf, statusFailure } from './response.ts';

const maxRedirects = 10;

/** The compiler has checked the rest. */
function isHttpCall(value: Json): value is HttpArguments {
  return isObject(value) && typeof value.method === 'string' && typeof value.uri === 'string';
}

export function open({ limits, rewrites, callTimeoutMs, connectionsPerHost }: ProtocolOptions): Connector {
  const client = new HttpClient({ timeoutMs: callTimeoutMs, responseBytes: limits.documentBytes, connectionsPerHost });

  return {
    async call({ arguments: call, identity }, cancellation): Promise<Json> {
      if (!isHttpCall(call)) throw failure('configuration', 'An HTTP call needs a method and a URI');
      let request = buildRequest(call, rewrite(call.uri, rewrites), identity);
      for (let hops = 0; ; hops++) {
        const response = await client.send(request, cancellation);
        const next = call.redirect ? redirected(request, response, rewrites) : undefined;
        if (!next) {
          if (response.status >= (call.redirect ? 400 : 300)) throw statusFailure(request, response, limits);
          return outputOf(call.output, request, response, limits);
        }
        if (hops === maxRedirects) {
          const detail = `${describe(request)} still redirects after ${maxRedirects} redirections`;
          throw failure('communication', detail, response.status);
        }
        request = next;
      }
    },

    close: () => client.close(),
  };
}

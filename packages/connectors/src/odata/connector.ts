import type { Endpoint } from '#dsl';
import { isObject, type Json } from '#expressions';
import type { Connector } from '#runtime';
import { withDeadline } from '../deadline.ts';
import { failure } from '../failure.ts';
import { HttpCaller } from '../http/caller.ts';
import { parseUrl } from '../http/request.ts';
import { outputOf, statusFailure } from '../http/response.ts';
import type { ProtocolOptions } from '../options.ts';
import { rewrite } from '../rewrite.ts';
import { addressOf, type Query } from './address.ts';

type ODataCall = Endpoint & Query & { headers?: Record<string, string> };

/** As versions 4.0, 4.01 and 3 spell it. */
const nextLinks = ['@odata.nextLink', '@nextLink', 'odata.nextLink'];

function isODataCall(value: unknown): value is ODataCall {
  if (!isObject(value) || !isObject(value.queryOptions ?? {})) return false;
  return typeof value.uri === 'string' && typeof value.entitySet === 'string';
}

export function open(options: ProtocolOptions): Connector {
  const { limits, rewrites, callTimeoutMs } = options;
  const http = new HttpCaller(options);

  return {
    async call(request, cancellation): Promise<Json> {
      const call: unknown = request.arguments;
      if (!isODataCall(call)) {
        throw failure('configuration', 'An OData call needs a URI, an entity set, and an object of queryOptions');
      }
      const { headers: ownHeaders, authentication } = call;
      const what = `The OData query of '${call.entitySet}'`;

      /** A page's link may lead only to the origin that sent it, since the credentials go along. */
      async function readPage(uri: string, number: number): Promise<{ page: Json; size: number; next?: string }> {
        const key = number === 1 ? request.identity : `${request.identity}.${number}`;
        const headers = { accept: 'application/json', 'idempotency-key': key, ...ownHeaders };
        const answered = await http.exchange({ method: 'GET', uri, headers, authentication }, request, cancellation);
        if (answered.response.status >= 300) throw statusFailure(answered.request, answered.response, limits, request);
        const page = outputOf('content', answered.request, answered.response, limits);
        const size = Buffer.byteLength(JSON.stringify(page));
        const link = isObject(page) && nextLinks.map((name) => page[name]).find(Boolean);
        if (typeof link !== 'string') return { page, size };
        const next = parseUrl(link, parseUrl(uri))?.href ?? '';
        if (parseUrl(rewrite(next, rewrites))?.origin === answered.request.url.origin) return { page, size, next };
        throw failure('communication', `${what} has its next page at another origin`);
      }

      return withDeadline(what, callTimeoutMs, cancellation, async (signal) => {
        let { page: first, size, next } = await readPage(addressOf(call), 1);
        if (!next || !isObject(first)) return first;
        const pages = [entitiesOf(first)];
        while (next && !signal.aborted) {
          const read = await readPage(next, pages.length + 1);
          pages.push(entitiesOf(read.page));
          size += read.size;
          next = read.next;
          if (size <= limits.documentBytes) continue;
          const limit = `the documentBytes limit of ${limits.documentBytes} bytes`;
          throw failure('communication', `${what} gives more than ${limit}. Narrow it with filter, select or top`);
        }
        const annotations = Object.entries(first).filter(([name]) => !nextLinks.includes(name));
        return { ...Object.fromEntries(annotations), value: pages.flat() };
      });
    },

    close: () => http.close(),
  };
}

function entitiesOf(page: Json): Json[] {
  return isObject(page) && Array.isArray(page.value) ? page.value : [];
}

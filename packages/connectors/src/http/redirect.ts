import { failure } from '../failure.ts';
import { type Rewrite, rewrite } from '../rewrite.ts';
import { describe, type HttpRequest, type ResponseHead } from './client.ts';
import { parseUrl } from './request.ts';

const redirections = new Set([301, 302, 303, 307, 308]);

/** All that goes on to another origin. Any other header of the author's may hold a credential. */
const harmlessHeader = /^(?:accept(?:-.*)?|content-.*|user-agent|idempotency-key|traceparent|tracestate)$/;

/** The request that a response asks for next, if it is a redirection with somewhere to go. */
export function redirected(
  request: HttpRequest,
  { status, headers: { location } }: ResponseHead,
  rewrites: readonly Rewrite[],
): HttpRequest | undefined {
  if (!redirections.has(status) || typeof location !== 'string') return undefined;
  const url = parseUrl(rewrite(location, rewrites), request.url);
  if (!url) throw failure('communication', `${describe(request)} redirects to something that is no HTTP URL`, status);
  url.username = '';
  url.password = '';

  const becomesGet = status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST';
  const isKept = (name: string): boolean =>
    (url.origin === request.url.origin || harmlessHeader.test(name)) && !(becomesGet && name.startsWith('content-'));
  const headers = Object.fromEntries(Object.entries(request.headers).filter(([name]) => isKept(name)));
  const tls = url.origin === request.url.origin ? request.tls : undefined;
  return becomesGet ? { method: 'GET', url, headers, tls } : { ...request, url, headers, tls };
}

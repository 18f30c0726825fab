import type { JsonObject } from '#expressions';
import type { Request } from '../route.ts';

/** Headers that describe this one request and its way here, and would be wrong on another. */
const transport =
  /^(?:host|connection|keep-alive|te|trailer|transfer-encoding|upgrade|http2-settings|expect|via|forwarded|origin|referer|user-agent|range|cache-control|pragma|traceparent|tracestate|baggage|x-real-ip|accept(?:-.*)?|(?:content|if|proxy|sec|ce|x-forwarded|x-envoy|x-millrace)-.*)$/;

/** There is no list of the headers that carry credentials, so a name that suggests one is enough. */
const credential =
  /auth(?!or(?:$|[-_]))|cookie|token|secret|passw|credential|session|signature|assertion|jwt|oidc|[cx]srf|(?:^|[-_]|api|access)key(?:$|[-_])/;

/** `$WORKFLOW.headers` and `.identity`. They enter the journal, and the headers are passed on to OpenAPI services. */
export function baggageOf({ headers, caller }: Request): JsonObject {
  const kept = Object.entries(headers).filter(([name]) => !transport.test(name) && !credential.test(name));
  return {
    headers: Object.fromEntries(kept.map(([name, value]) => [name, String(value)])),
    identity: caller.user ?? null,
  };
}

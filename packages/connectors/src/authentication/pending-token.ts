import { pendingToken } from '#dsl';
import type { HttpCall } from '../http/request.ts';

/** Puts the token wherever the arguments read `$authorization.parameter`, which they did before there was one. */
export function withToken(call: HttpCall, token: string): HttpCall {
  const { headers, query, body } = call;
  const uri = call.uri.replaceAll(pendingToken, () => encodeURIComponent(token));
  const text = JSON.stringify({ headers, query, body });
  if (!text.includes(pendingToken)) return { ...call, uri };
  return { ...call, uri, ...JSON.parse(text.replaceAll(pendingToken, () => JSON.stringify(token).slice(1, -1))) };
}

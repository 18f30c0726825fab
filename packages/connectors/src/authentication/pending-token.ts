import { pendingToken } from '#dsl';
import type { HttpCall } from '../http/request.ts';

/** Puts the token wherever the arguments read `$authorization.parameter`, which they did before there was one. */
export function withToken(call: HttpCall, token: string): HttpCall {
  const { headers, query, body } = call;
  const uri = call.uri.replaceAll(pendingToken, () => encodeURIComponent(token));
  const bytes = call.bytes?.includes(pendingToken)
    ? Buffer.from(
        call.bytes.toString('latin1').replaceAll(pendingToken, () => token),
        'latin1',
      )
    : call.bytes;
  const text = JSON.stringify({ headers, query, body });
  if (!text.includes(pendingToken)) return { ...call, uri, bytes };
  return {
    ...call,
    uri,
    bytes,
    ...JSON.parse(text.replaceAll(pendingToken, () => JSON.stringify(token).slice(1, -1))),
  };
}

import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Refusal } from '#runtime';
import { type Caller, roles } from './caller.ts';
import { HttpError } from './problem.ts';

export interface StaticToken {
  readonly token: string;
  readonly user: string;
}

export interface AccessOptions {
  readonly tokens?: readonly StaticToken[];
  /** With no tokens, lets the server listen beyond loopback and answer to any host name. */
  readonly allowAnonymous?: boolean;
}

/** Says who makes a request, or throws an `HttpError`. */
export type Identify = (headers: IncomingHttpHeaders) => Caller;

const loopback = /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i;

/** Throws a `Refusal` if listening there would open the engine to a network with nobody having asked for that. */
export function checkListenHost(host: string, { tokens = [], allowAnonymous }: AccessOptions): void {
  if (tokens.length > 0 || allowAnonymous || loopback.test(host)) return;
  const remedy = 'Configure tokens, listen on 127.0.0.1, or allow anonymous access (allowAnonymous)';
  throw new Refusal('invalid', `Anyone who can reach '${host}' could deploy and run workflows. ${remedy}`);
}

export function identifier({ tokens = [], allowAnonymous = false }: AccessOptions): Identify {
  return tokens.length > 0 ? byToken(tokens) : (headers) => withoutToken(headers, allowAnonymous);
}

/** Compares digests, which all have one length, and always with every token, so that timing tells nothing. */
function byToken(tokens: readonly StaticToken[]): Identify {
  const known = tokens.map(({ token, user }) => ({
    digest: hash('sha256', token, 'buffer'),
    caller: { user, groups: [], roles },
  }));
  return ({ authorization = '' }) => {
    const token = /^Bearer +(.+)$/i.exec(authorization)?.[1];
    if (token === undefined) throw new HttpError(401, "Send a token, as 'Authorization: Bearer TOKEN'");
    const digest = hash('sha256', token, 'buffer');
    const [match] = known.filter((candidate) => timingSafeEqual(candidate.digest, digest));
    if (!match) throw new HttpError(401, 'The token is not known to this server');
    return match.caller;
  };
}

/** Any web page can make a browser post to loopback, directly or through a name that it points there. */
function withoutToken(headers: IncomingHttpHeaders, anyHost: boolean): Caller {
  const { host, origin } = headers;
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host) {
    throw new HttpError(403, 'A server with no tokens refuses requests from other web origins');
  }
  if (!anyHost && host !== undefined && !loopback.test(host.replace(/:\d+$/, ''))) {
    throw new HttpError(403, `A server with no tokens answers to localhost and 127.0.0.1, but not to '${host}'`);
  }
  const groups = (headers['x-millrace-groups']?.toString() ?? '').split(',').map((group) => group.trim());
  return { user: headers['x-millrace-user']?.toString() || undefined, groups: groups.filter(Boolean), roles };
}

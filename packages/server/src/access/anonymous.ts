import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import { type Caller, roles } from '../caller.ts';
import { HttpError } from '../problem.ts';

export function isLoopback(host: string): boolean {
  return /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/**
 * With no authentication, callers are who they say they are. Any web page can make a browser post to loopback, though,
 * directly or through a name that it points there.
 */
export function trustedCaller(headers: IncomingHttpHeaders, anyHost: boolean): Caller {
  const { host, origin } = headers;
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host) {
    throw new HttpError(403, 'A server with no tokens refuses requests from other web origins');
  }
  if (!anyHost && host !== undefined && !isLoopback(host.replace(/:\d+$/, ''))) {
    throw new HttpError(403, `A server with no tokens answers to localhost and 127.0.0.1, but not to '${host}'`);
  }
  const groups = textOf(headers['x-millrace-groups'])?.split(/\s*,\s*/) ?? [];
  return { user: textOf(headers['x-millrace-user']), groups: groups.filter(Boolean), roles };
}

/** Node reads a header as Latin-1, which is what browsers send. curl sends UTF-8. */
function textOf(header: string | string[] | undefined): string | undefined {
  if (!header) return undefined;
  const bytes = Buffer.from(header.toString(), 'latin1');
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

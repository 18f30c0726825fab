import type { IncomingHttpHeaders } from 'node:http';
import { type Logger, Refusal } from '#runtime';
import { isLoopback, trustedCaller } from './access/anonymous.ts';
import type { OidcOptions } from './access/oidc.ts';
import { type StaticToken, tokenHolders } from './access/tokens.ts';
import type { Caller, Role } from './caller.ts';
import { HttpError } from './problem.ts';

export interface AccessOptions {
  readonly tokens?: readonly StaticToken[];
  readonly oidc?: OidcOptions;
  /** With no authentication, lets the server listen beyond loopback and answer to any host name. */
  readonly allowAnonymous?: boolean;
}

/** Says who makes a request, or throws an `HttpError`. */
export type Identify = (headers: IncomingHttpHeaders) => Caller | Promise<Caller>;

export function authenticates({ tokens = [], oidc }: AccessOptions): boolean {
  return tokens.length > 0 || oidc !== undefined;
}

/** Throws a `Refusal` if listening there would open the engine to a network with nobody having asked for that. */
export function checkListenHost(host: string, options: AccessOptions): void {
  if (authenticates(options) || options.allowAnonymous || isLoopback(host)) return;
  const remedy = 'Configure tokens or oidc, listen on 127.0.0.1, or allow anonymous access (allowAnonymous)';
  throw new Refusal('invalid', `Anyone who can reach '${host}' could deploy and run workflows. ${remedy}`);
}

export async function identifier(options: AccessOptions, logger: Logger): Promise<Identify> {
  const { tokens = [], oidc, allowAnonymous = false } = options;
  if (!authenticates(options)) return (headers) => trustedCaller(headers, allowAnonymous);
  const holderOf = tokenHolders(tokens);
  const subjectOf = oidc && (await import('./access/oidc.ts')).jwtSubjects(oidc, logger);
  return ({ authorization = '' }) => {
    const token = /^Bearer +(.+)$/i.exec(authorization)?.[1];
    if (token === undefined) throw new HttpError(401, "Send a token, as 'Authorization: Bearer TOKEN'");
    const caller = holderOf(token) ?? (token.split('.').length === 3 ? subjectOf?.(token) : undefined);
    if (!caller) throw new HttpError(401, 'The token is not known to this server');
    return caller;
  };
}

export function requireRole({ user, roles }: Caller, role: Role): void {
  if (roles.includes(role)) return;
  throw new HttpError(403, `This needs the role '${role}', and ${user} has ${roles.join(', ') || 'none'}`);
}

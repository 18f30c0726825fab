import { createHash } from 'node:crypto';
import * as z from 'zod';
import { type OAuth, ProblemError } from '#dsl';
import type { Json, JsonObject } from '#expressions';
import { secretTexts } from '#kernel';
import { failure } from '../failure.ts';
import type { Cause, HttpCall } from '../http/request.ts';
import { conceal, disclose, maskError, maskedTexts } from '../masking.ts';
import { Recent } from '../recent.ts';
import { grantOf, refreshGrant, tokenRequest } from './token-request.ts';

export type TokenPolicy = { oauth2: OAuth } | { oidc: OAuth };

interface Token {
  readonly access: string;
  readonly refresh: string | undefined;
  readonly endpoint: string;
  /** Somewhat before it expires. */
  readonly staleAt: number;
}

/** A token that is there, or on its way. */
interface Entry {
  readonly coming: Promise<Token>;
  token?: Token;
  rejected?: boolean;
}

const tokenModel = z.object({
  access_token: z.string().min(1),
  refresh_token: z.string().nullish(),
  id_token: z.string().nullish(),
  expires_in: z.coerce.number().nullish(),
});

const discoveryModel = z.object({ token_endpoint: z.string(), issuer: z.string().optional() });
const discoveryPath = '/.well-known/openid-configuration';
const assumedLifetimeSeconds = 300;

const keyOf = (policy: TokenPolicy): string => createHash('sha256').update(JSON.stringify(policy)).digest('hex');
const settingsOf = (policy: TokenPolicy): OAuth => ('oauth2' in policy ? policy.oauth2 : policy.oidc);

/** Access tokens, kept in memory until they expire. Calls that need the same one share one request for it. */
export class Tokens {
  readonly #entries = new Recent<Entry>(10_000);
  readonly #ask: (call: HttpCall, cause: Cause) => Promise<Json>;

  /** `ask` is tied to no call's cancellation, since others may be waiting for its answer. */
  constructor(ask: (call: HttpCall, cause: Cause) => Promise<Json>) {
    this.#ask = ask;
  }

  async get(policy: TokenPolicy, cause: Cause): Promise<string> {
    const { authority, grant, scopes, audiences, endpoints, request, client, subject, actor } = settingsOf(policy);
    const settings = [
      authority,
      grant,
      scopes,
      audiences,
      endpoints,
      request,
      client?.authentication,
      subject?.type,
      actor?.type,
    ];
    disclose(cause, secretTexts(settings.map((setting) => setting ?? null)));

    const key = keyOf(policy);
    let entry = this.#entries.get(key);
    if (!entry || entry.rejected || (entry.token && entry.token.staleAt <= Date.now())) {
      entry = this.#renew(key, policy, entry, { secrets: cause.secrets });
    }
    const { access } = await entry.coming;
    conceal(cause, access);
    return access;
  }

  /** Notes that a service refused a token, so that `get` fetches another. */
  reject(policy: TokenPolicy, access: string): void {
    const entry = this.#entries.get(keyOf(policy));
    if (entry?.token?.access === access) entry.rejected = true;
  }

  #renew(key: string, policy: TokenPolicy, previous: Entry | undefined, cause: Cause): Entry {
    const { authority, grant, endpoints } = settingsOf(policy);
    disclose(cause, secretTexts([authority, grant, endpoints ?? null]));
    const coming = this.#obtain(policy, previous?.token, cause).then(
      (token) => (entry.token = token),
      (error) => {
        // The earlier entry may hold the only refresh token that is still good.
        if (previous) this.#entries.set(key, previous);
        else this.#entries.delete(key);
        throw maskError(error, maskedTexts(cause));
      },
    );
    const entry: Entry = { coming };
    this.#entries.set(key, entry);
    return entry;
  }

  async #obtain(policy: TokenPolicy, previous: Token | undefined, cause: Cause): Promise<Token> {
    const settings = settingsOf(policy);
    if (previous?.refresh) {
      conceal(cause, previous.refresh);
      try {
        const token = await this.#request(settings, previous.endpoint, refreshGrant(previous.refresh), cause);
        return { ...token, refresh: token.refresh ?? previous.refresh };
      } catch (error) {
        if (!isRefusal(error)) throw error;
      }
    }
    const grant = grantOf(settings);
    const { token_endpoint, issuer } = await this.#locate(policy, cause);
    try {
      return await this.#request(settings, token_endpoint, grant, cause, issuer);
    } catch (error) {
      throw isRefusal(error) ? failure('authentication', `No token was granted: ${error.message}`) : error;
    }
  }

  async #locate(policy: TokenPolicy, cause: Cause): Promise<z.infer<typeof discoveryModel>> {
    const { authority, endpoints } = settingsOf(policy);
    const root = authority.replace(/\/+$/, '');
    if ('oauth2' in policy && !root.endsWith(discoveryPath)) {
      const path = endpoints?.token ?? '/oauth2/token';
      return { token_endpoint: /^https?:/i.test(path) ? path : `${root}/${path.replace(/^\//, '')}` };
    }
    const uri = root.endsWith(discoveryPath) ? root : root + discoveryPath;
    const { data } = discoveryModel.safeParse(await this.#ask({ method: 'GET', uri, redirect: true }, cause));
    if (!data) throw failure('authentication', `${uri} names no token_endpoint`);
    return data;
  }

  async #request(settings: OAuth, endpoint: string, grant: JsonObject, cause: Cause, issuer?: string): Promise<Token> {
    const askedAt = Date.now();
    const { data } = tokenModel.safeParse(await this.#ask(await tokenRequest(settings, endpoint, grant), cause));
    if (!data) throw failure('authentication', `${endpoint} answered without an access_token`);
    if (settings.issuers?.length) await checkIssuer(settings.issuers, [data.access_token, data.id_token], issuer);
    const lifetimeMs = (data.expires_in ?? assumedLifetimeSeconds) * 1000;
    const staleAt = askedAt + lifetimeMs - Math.min(30_000, lifetimeMs / 10);
    return { access: data.access_token, refresh: data.refresh_token ?? undefined, endpoint, staleAt };
  }
}

/** Tells a server's no from its being out of order. */
function isRefusal(error: unknown): error is ProblemError {
  if (!(error instanceof ProblemError) || !error.problem.type.endsWith('/communication')) return false;
  return [400, 401, 403].includes(error.problem.status);
}

/** An opaque token names no issuer, and then that of the discovery document, if any, is the one to check. */
async function checkIssuer(valid: string[], tokens: (string | null | undefined)[], discovered?: string): Promise<void> {
  const { decodeJwt } = await import('jose');
  const named = tokens.flatMap((token) => {
    try {
      return decodeJwt(token ?? '').iss ?? '';
    } catch {
      return [];
    }
  });
  const issuer = named[0] ?? discovered;
  if (issuer === undefined || valid.includes(issuer)) return;
  throw failure('authentication', `The token was issued by '${issuer}', which is not among the policy's issuers`);
}

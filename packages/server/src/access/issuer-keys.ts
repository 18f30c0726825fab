import { createRemoteJWKSet, errors, type JWTVerifyGetKey } from 'jose';
import * as z from 'zod';
import { type Logger, messageOf } from '#runtime';
import { HttpError } from '../problem.ts';

const timeoutMs = 5000;

/** A token that names an unknown key has the keys fetched again, but no more often than this. */
const cooldownMs = 1000;

/** A key that the issuer has withdrawn is trusted for this long at most. */
const maxAgeMs = 600_000;

const discoveryModel = z.object({ issuer: z.string(), jwks_uri: z.url({ protocol: /^https?$/ }) });

/** Finds a token's key. A 503 says that the issuer could not be asked, which is no fault of the token. */
export function issuerKeys(issuer: string, jwksUrl: string | undefined, logger: Logger): JWTVerifyGetKey {
  let keys: Promise<JWTVerifyGetKey> | undefined;
  let trouble: string | undefined;

  async function open(): Promise<JWTVerifyGetKey> {
    const url = new URL(jwksUrl ?? (await discover(issuer)));
    return createRemoteJWKSet(url, { timeoutDuration: timeoutMs, cooldownDuration: cooldownMs, cacheMaxAge: maxAgeMs });
  }

  return async (header, token) => {
    keys ??= open().catch((error) => {
      keys = undefined;
      throw error;
    });
    try {
      const key = await (await keys)(header, token);
      trouble = undefined;
      return key;
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      const cause = messageOf(error instanceof TypeError ? (error.cause ?? error) : error);
      if (cause !== trouble) logger.warn({ issuer }, `The issuer's keys cannot be read: ${cause}`);
      trouble = cause;
      throw new HttpError(503, "The token cannot be checked, since its issuer's keys cannot be read just now");
    }
  };
}

async function discover(issuer: string): Promise<string> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const response = await fetch(url, { signal: AbortSignal.timeout(timeoutMs), redirect: 'manual' });
  const { data } = discoveryModel.safeParse(await response.json().catch(() => undefined));
  if (!response.ok || !data) throw new Error(`${url} answered ${response.status}, with no discovery document`);
  if (data.issuer !== issuer) throw new Error(`${url} is for '${data.issuer}', which 'oidc.issuer' must match exactly`);
  return data.jwks_uri;
}

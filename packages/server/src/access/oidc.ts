import { errors, type JWTPayload, type JWTVerifyGetKey, type JWTVerifyOptions, jwtVerify } from 'jose';
import type { Logger } from '#runtime';
import { type Caller, type Role, roles } from '../caller.ts';
import { HttpError } from '../problem.ts';
import { issuerKeys } from './issuer-keys.ts';

/** A claim is named as it is, or by a path such as `realm_access.roles`. */
export interface OidcOptions {
  readonly issuer: string;
  readonly audience: string;
  /** By default the one that the issuer's discovery document names. */
  readonly jwksUrl?: string;
  /** `sub` by default. */
  readonly userClaim?: string;
  /** `groups` by default. */
  readonly groupsClaim?: string;
  /** `roles` by default. A token without it has no role. */
  readonly rolesClaim?: string;
  /** The roles that each value of that claim gives. Without this, the values are the roles' own names. */
  readonly roles?: Readonly<Record<string, readonly Role[]>>;
}

const algorithms = [
  ...['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => family + bits)),
  ...['EdDSA', 'Ed25519'],
];

/** How far the issuer's clock may be ahead. It lengthens no token's life. */
const skewSeconds = 5;

/** Gives the caller whom a JWT stands for, or throws an `HttpError`. */
export function jwtSubjects(options: OidcOptions, logger: Logger): (token: string) => Promise<Caller> {
  const { issuer, audience, jwksUrl, userClaim = 'sub', groupsClaim = 'groups', rolesClaim = 'roles' } = options;
  const keys = issuerKeys(issuer, jwksUrl, logger);
  const rules = { issuer, audience, algorithms, requiredClaims: ['exp'], clockTolerance: skewSeconds };
  const grants = new Map(options.roles ? Object.entries(options.roles) : roles.map((role) => [role, [role]]));

  return async (token) => {
    const claims = await verify(token, keys, rules).catch((error) => {
      throw error instanceof errors.JOSEError ? new HttpError(401, objectionTo(error)) : error;
    });
    const expiresAt = (claims.exp ?? 0) * 1000;
    if (expiresAt <= Date.now()) throw new HttpError(401, 'The token has expired');
    const user = claimAt(claims, userClaim);
    if (typeof user !== 'string' || user === '') throw new HttpError(401, `The token names no user in '${userClaim}'`);
    const held = claimAt(claims, rolesClaim);
    const granted = textsIn(typeof held === 'string' ? held.split(' ') : held).flatMap(
      (name) => grants.get(name) ?? [],
    );
    const groups = textsIn(claimAt(claims, groupsClaim));
    return { user, groups, roles: roles.filter((role) => granted.includes(role)), expiresAt };
  };
}

/** A token with no `kid` may match several keys while the issuer changes them. */
async function verify(token: string, keys: JWTVerifyGetKey, rules: JWTVerifyOptions): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, keys, rules)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, rules)).payload;
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

function objectionTo(error: errors.JOSEError): string {
  if (error instanceof errors.JWTExpired) return 'The token has expired';
  if (error instanceof errors.JWKSNoMatchingKey) return "The token is not signed with one of the issuer's keys";
  return `The token is not valid: ${error.message}`;
}

function claimAt(claims: unknown, path: string): unknown {
  if (typeof claims !== 'object' || claims === null) return undefined;
  for (const [name, value] of Object.entries(claims).sort(([a], [b]) => b.length - a.length)) {
    if (path === name) return value;
    if (path.startsWith(`${name}.`)) return claimAt(value, path.slice(name.length + 1));
  }
  return undefined;
}

function textsIn(claim: unknown): string[] {
  return [claim].flat().filter((item) => typeof item === 'string');
}

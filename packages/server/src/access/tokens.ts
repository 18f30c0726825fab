import { hash, timingSafeEqual } from 'node:crypto';
import { type Caller, roles as everyRole, type Role } from '../caller.ts';

export interface StaticToken {
  readonly token: string;
  readonly user: string;
  readonly groups?: readonly string[];
  /** By default all. An empty list gives none. */
  readonly roles?: readonly Role[];
}

/** Compares digests, which all have one length, and always with every token, so that timing tells nothing. */
export function tokenHolders(tokens: readonly StaticToken[]): (token: string) => Caller | undefined {
  const known = tokens.map(({ token, user, groups = [], roles = everyRole }) => ({
    digest: hash('sha256', token, 'buffer'),
    caller: { user, groups, roles },
  }));
  return (token) => {
    const digest = hash('sha256', token, 'buffer');
    return known.filter((candidate) => timingSafeEqual(candidate.digest, digest))[0]?.caller;
  };
}

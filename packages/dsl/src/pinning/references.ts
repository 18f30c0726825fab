import { posix } from 'node:path';
import type { Json } from '#expressions';
import type { Scheme } from '../requests/policies.ts';

export type PinnedDocument = { uri: string; text: string };

/** How to authenticate the request for a pinned document. It names a secret, and never holds one's value. */
export type PinnedPolicy = { scheme: Scheme } & ({ secret: string } | { settings: Json });

const policyMark = '#millrace-authentication=';

/** A loader is given only a URI, so the policy travels in its fragment, which is never sent. */
export function withPolicy(uri: string, policy: PinnedPolicy | undefined): string {
  return policy ? uri + policyMark + encodeURIComponent(JSON.stringify(policy)) : uri;
}

export function splitPolicy(reference: string): { uri: string; policy?: PinnedPolicy } {
  const [uri = '', encoded] = reference.split(policyMark);
  return encoded === undefined ? { uri } : { uri, policy: JSON.parse(decodeURIComponent(encoded)) };
}

/**
 * Resolves a reference, less its fragment, against the document that holds it. Undefined if a remote document refers
 * to anything that is not remote.
 */
export function resolveReference(reference: string, base?: string): string | undefined {
  const [target = ''] = reference.split('#');
  if (base === undefined) return target;
  if (/^https?:/i.test(base)) {
    const url = URL.canParse(target, base) ? new URL(target, base) : undefined;
    return url && /^https?:$/.test(url.protocol) ? url.href : undefined;
  }
  if (target === '') return base;
  if (/^[a-z][\w+.-]*:/i.test(target)) return target;
  const [, scheme = '', path = ''] = /^([a-z]+:(?:\/\/)?)?(.*)$/is.exec(base) ?? [];
  return scheme + (target.startsWith('/') ? target : posix.join(posix.dirname(path), target));
}

/** Whether credentials meant for one URI may go to the other. */
export function sameOrigin(one: string, other = ''): boolean {
  const isHttp = (uri: string): boolean => /^https?:/i.test(uri) && URL.canParse(uri);
  return isHttp(one) && isHttp(other) && new URL(one).origin === new URL(other).origin;
}

// A mailbox that is full passes further waits to its annexes, which are mailboxes too. They form a tree by the
// characters of instance ids. Since ids begin with their time, instances that start together share an annex.
import { derivedKey, type EntityKey, slotOf } from '../keys.ts';

const topLength = derivedKey('mailbox', []).length;

/** An annex's key is its mailbox's, with the beginning of the ids that it serves put in before the slot. */
function depthOf(key: EntityKey): number {
  return Math.max(0, key.length - topLength);
}

function above(key: EntityKey, levels: number): EntityKey {
  return `${key.slice(0, -4 - levels)}${slotOf(key)}`;
}

/** Which annex of this mailbox is for the instance. Undefined once its whole id is used up. */
export function branchFor(key: EntityKey, instance: string): string | undefined {
  return instance[depthOf(key)];
}

export function annexKey(key: EntityKey, branch: string): EntityKey {
  return `${key.slice(0, -4)}${branch}${slotOf(key)}`;
}

/** What an annex hangs from. Undefined for the mailbox at the top. */
export function holderOf(key: EntityKey): { key: EntityKey; branch: string } | undefined {
  return depthOf(key) > 0 ? { key: above(key, 1), branch: key.slice(-5, -4) } : undefined;
}

/** The only one that the router and the instances know. */
export function topOf(key: EntityKey): EntityKey {
  return above(key, depthOf(key));
}

import { hash } from 'node:crypto';

export type EntityKind = 'instance' | 'mailbox' | 'receipt' | 'registration' | 'schedule' | 'trigger';

/**
 * `kind/name`. The last four characters of a name are hexadecimal: its slot, which picks the partition. Entities
 * that talk a lot are given the same slot, so that their messages stay inside one commit.
 */
export type EntityKey = string;

export function slotOf(key: EntityKey): string {
  return key.slice(-4);
}

export function partitionOf(key: EntityKey, partitions: number): number {
  return (Number.parseInt(slotOf(key), 16) || 0) % partitions;
}

export function kindOf(key: EntityKey): string {
  return key.slice(0, key.indexOf('/'));
}

export function nameOf(key: EntityKey): string {
  return key.slice(key.indexOf('/') + 1);
}

export function instanceKey(id: string): EntityKey {
  return `instance/${id}`;
}

/** The key of the entity that these parts identify, in the given slot or else in one that they pick. */
export function derivedKey(kind: EntityKind, parts: readonly (string | null)[], slot?: string): EntityKey {
  const digest = hash('sha256', JSON.stringify(parts));
  return `${kind}/${digest.slice(0, 28)}${slot ?? digest.slice(28, 32)}`;
}

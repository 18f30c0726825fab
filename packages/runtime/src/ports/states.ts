import type { EntityKey, Standing } from '#kernel';

export interface StoredEntity extends Standing {
  readonly key: EntityKey;
  /** The number of its latest record. */
  readonly seq: number;
  /** The offset of its latest snapshot, or of its first record: from there the journal alone can rebuild it. */
  readonly since: number;
  readonly packed: string;
}

export interface Alarm {
  readonly key: EntityKey;
  readonly due: number;
}

export interface Checkpoint {
  /** Every commit before this offset is folded into the store, and none after it. */
  readonly offset: number;
  /** The partition's own state, as the runtime encodes it. */
  readonly text: string;
}

/** The entities of one partition as of a checkpoint. It is a cache of the journal, and may be lost at any time. */
export interface StateStore {
  checkpoint(): Checkpoint | undefined;
  load(key: EntityKey): StoredEntity | undefined;
  /**
   * Looks many keys up at the price of a few. An entity that is not stored maps to undefined. A large one may be left
   * out, so that reading ahead takes little memory.
   */
  loadAhead(keys: readonly EntityKey[]): Map<EntityKey, StoredEntity | undefined>;
  /** Atomic. Also removes the entities that expired by `now`, or a fair share of them. */
  save(checkpoint: Checkpoint, changed: readonly StoredEntity[], removed: readonly EntityKey[], now: number): void;
  /** In order of (due, key), from just after `after`. */
  alarms(after: Alarm, limit: number): Alarm[];
  busy(): EntityKey[];
  /** The entities with the lowest `since`, expired ones included. */
  oldest(limit: number): { key: EntityKey; since: number }[];
  clear(): void;
  close(): void;
}

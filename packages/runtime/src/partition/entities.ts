import { type EntityKey, entityOf, pack, type Standing } from '#kernel';
import { type Folded, unpackState } from '../journal/fold.ts';
import type { Alarm, Checkpoint, StateStore, StoredEntity } from '../ports/states.ts';

export interface Tracked extends Folded {
  readonly key: EntityKey;
  /** The offset from which the journal alone can rebuild it. */
  since: number;
  /** As of the last `settle`. */
  standing: Standing;
  /** Its size in the store, or 0 if it is not there. */
  storedSize: number;
  /** Its size when it was last packed, and the most that it can have grown since. */
  weight: number;
}

export interface AlarmPage {
  readonly alarms: Alarm[];
  readonly next?: Alarm;
}

/** Of the unchanged entities that stay in memory. */
const residentBytes = 2 * 1024 * 1024;

const entitiesPerSave = 5000;
/** Saving an entity of this size costs less than saving that many small ones. */
const ordinaryBytes = 2 * 1024 * 1024;

/** How many of the keys that come next are worth passing to `expect`. */
export const lookAhead = 128;
const mostAhead = 8 * lookAhead;

/** Workers' clocks differ, so an entity is kept this long after it expires, in case another has used it meanwhile. */
const expiryMarginMs = 5 * 60_000;

export function hasExpired({ standing }: Tracked, now: number): boolean {
  return standing.expires !== undefined && standing.expires <= now;
}

/**
 * Notes that an entity has grown by `growth` at most, and says whether its new state is past the limit. That is packed
 * only once it may be a quarter past it, which keeps the cost in proportion to the growth.
 */
export function outgrows(entity: Tracked, state: Folded['state'], growth: number, limit: number): boolean {
  entity.weight += growth;
  if (entity.weight <= 1.25 * limit) return false;
  entity.weight = pack(state ?? null).length;
  return entity.weight > limit;
}

/**
 * The entities of a partition: the store, behind a bounded cache. Changes reach the store only at a checkpoint, so an
 * instance that ends within a second costs it nothing.
 */
export class Entities {
  readonly store: StateStore;
  private readonly changed = new Map<EntityKey, Tracked>();
  /** Least recently saved or loaded first. */
  private readonly resident = new Map<EntityKey, Tracked>();
  private residentSize = 0;
  private largestChanged = 0;
  /** What the store said of the keys that are about to be asked for. It holds until the store is next written. */
  private readonly ahead = new Map<EntityKey, StoredEntity | undefined>();

  constructor(store: StateStore) {
    this.store = store;
  }

  get unsaved(): number {
    return this.changed.size;
  }

  /**
   * How many times as long as usual the next save should wait. A save writes each changed entity whole, so one that is
   * very large, such as a mailbox that keeps many events, would otherwise cost more the longer it grew.
   */
  get patience(): number {
    return Math.max(1, this.largestChanged / ordinaryBytes);
  }

  get wantsSaving(): boolean {
    return this.changed.size >= entitiesPerSave * this.patience;
  }

  /** As the journal left it, expired or not. */
  find(key: EntityKey): Tracked | undefined {
    const known = this.changed.get(key) ?? this.resident.get(key);
    if (known) return known;
    const stored = this.ahead.has(key) ? this.ahead.get(key) : this.store.load(key);
    this.ahead.delete(key);
    if (!stored) return undefined;
    const { seq, since, due, expires, busy, packed } = stored;
    const state = this.unpacked(key, packed);
    const entity: Tracked = {
      key,
      state,
      seq,
      since,
      standing: { due, expires, busy },
      storedSize: packed.length,
      weight: packed.length,
    };
    this.keep(entity);
    return entity;
  }

  /** Whether `find` can answer without the store. */
  knows(key: EntityKey): boolean {
    return this.changed.has(key) || this.resident.has(key) || this.ahead.has(key);
  }

  /** Asks the store about these all at once, since a call into it costs more than a row does. */
  expect(keys: readonly EntityKey[]): void {
    const unknown = keys.filter((key) => !this.knows(key));
    if (unknown.length < 2) return;
    if (this.ahead.size > mostAhead) this.ahead.clear();
    for (const [key, stored] of this.store.loadAhead(unknown)) this.ahead.set(key, stored);
  }

  /** The live entity, or a blank one that is tracked only once it is `touch`ed. */
  at(key: EntityKey, now: number): Tracked {
    const entity = this.find(key);
    return entity && !hasExpired(entity, now) ? entity : blank(key, entity?.storedSize);
  }

  /** For an id that this process has just made, which the store need not be asked about. */
  fresh(key: EntityKey): Tracked {
    return this.changed.get(key) ?? blank(key);
  }

  touch(entity: Tracked): void {
    this.evict(entity.key);
    this.changed.set(entity.key, entity);
    this.largestChanged = Math.max(this.largestChanged, entity.storedSize);
  }

  /** Works out the standing of a touched entity, once its records are applied. */
  settle(entity: Tracked): void {
    entity.standing = entity.state ? entityOf(entity.key).standing(entity.state) : { expires: 0 };
    if (entity.standing.expires === 0 && entity.storedSize === 0) this.changed.delete(entity.key);
  }

  /** The next alarms in order of (due, key), and where the page after them begins, if there may be one. */
  alarms(after: Alarm, limit: number): AlarmPage {
    const stored = this.store.alarms(after, limit);
    const next = stored.length === limit ? stored.at(-1) : undefined;
    const alarms = stored.filter(({ key }) => !this.changed.has(key));
    for (const { key, standing } of this.changed.values()) {
      const alarm = standing.due === undefined ? undefined : { key, due: standing.due };
      if (alarm && inTurn(after, alarm) < 0 && (!next || inTurn(alarm, next) <= 0)) alarms.push(alarm);
    }
    return { alarms: alarms.sort(inTurn), next };
  }

  /** Drops what was changed since the last checkpoint. */
  forget(key: EntityKey): void {
    this.evict(key);
    this.changed.delete(key);
  }

  save(checkpoint: Checkpoint, now: number): void {
    const horizon = now - expiryMarginMs;
    const saved: StoredEntity[] = [];
    const removed: EntityKey[] = [];
    const kept: [Tracked, number][] = [];
    for (const entity of this.changed.values()) {
      const { key, state, seq, since, standing } = entity;
      if (!state || hasExpired(entity, Math.max(0, horizon))) removed.push(key);
      else {
        const packed = pack(state);
        saved.push({ key, seq, since, packed, ...standing });
        kept.push([entity, packed.length]);
      }
    }
    this.ahead.clear();
    this.store.save(checkpoint, saved, removed, horizon);
    this.changed.clear();
    this.largestChanged = 0;
    for (const [entity, size] of kept) {
      entity.storedSize = entity.weight = size;
      this.keep(entity);
    }
  }

  /** A damaged cache is erased. The failure closes the partition, which then recovers from the journal. */
  private unpacked(key: EntityKey, packed: string): Folded['state'] {
    try {
      return unpackState(JSON.parse(packed));
    } catch (cause) {
      this.store.clear();
      throw new Error(`the cached state of ${key} is damaged, so the cache is being rebuilt`, { cause });
    }
  }

  private keep(entity: Tracked): void {
    this.resident.set(entity.key, entity);
    this.residentSize += entity.storedSize;
    if (this.residentSize <= residentBytes) return;
    for (const key of this.resident.keys()) {
      if (this.residentSize <= residentBytes * 0.9 || key === entity.key) break;
      this.evict(key);
    }
  }

  private evict(key: EntityKey): void {
    const entity = this.resident.get(key);
    if (!entity) return;
    this.resident.delete(key);
    this.residentSize -= entity.storedSize;
  }
}

function inTurn(a: Alarm, b: Alarm): number {
  return a.due - b.due || (a.key < b.key ? -1 : Number(a.key > b.key));
}

export function blank(key: EntityKey, storedSize = 0): Tracked {
  return { key, state: undefined, seq: 0, since: 0, standing: {}, storedSize, weight: 0 };
}

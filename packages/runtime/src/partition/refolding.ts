import type { EntityKey } from '#kernel';
import type { DecodedCommit, Entry, Ledger, Snapshot } from '../journal/commit.ts';
import { foldEntry, follows, unpackState } from '../journal/fold.ts';
import { messageOf } from '../refusal.ts';
import { blank, type Entities, type Tracked } from './entities.ts';

/** Folds commits into a partition's entities. Damage costs its own entity, and no other. */
export class Refolding {
  readonly entities: Entities;
  /** The entities whose state damage has taken, and that no later snapshot or new life has given back. */
  readonly casualties = new Map<EntityKey, { offset: number; cause: string }>();
  /** Whether everything so far could be read, and followed from what was known. */
  isExact = true;
  /** Of the latest entry. */
  time = 0;

  private readonly setAside: NonNullable<Ledger['damaged']>;
  private readonly touched = new Set<Tracked>();
  private offset = 0;

  constructor(entities: Entities, setAside: Ledger['damaged'] = {}) {
    this.entities = entities;
    this.setAside = setAside;
  }

  fold({ snapshots = [], entries, unreadable = [] }: DecodedCommit, offset: number): void {
    this.offset = offset;
    this.entities.expect([...snapshots, ...entries].map(({ key }) => key));
    for (const snapshot of snapshots) if (!Object.hasOwn(this.setAside, snapshot.key)) this.takeSnapshot(snapshot);
    for (const { key, part } of unreadable) if (part === 'snapshot') this.doWithout(key, 'it cannot be read');
    for (const entry of entries) if (!Object.hasOwn(this.setAside, entry.key)) this.takeEntry(entry);
    for (const { key, part } of unreadable) if (part === 'entry') this.lose(key, 'it cannot be read');
    for (const entity of this.touched) this.settle(entity);
    this.touched.clear();
    this.time = entries.at(-1)?.at ?? this.time;
  }

  private takeSnapshot({ key, seq, packed }: Snapshot): void {
    const storedSize = this.entities.find(key)?.storedSize;
    try {
      const state = unpackState(packed);
      if (!state) throw new Error('its snapshot holds no state');
      this.take({ ...blank(key, storedSize), state, seq, since: this.offset });
      this.casualties.delete(key);
    } catch (error) {
      this.doWithout(key, messageOf(error));
    }
  }

  /** A snapshot says nothing new of an entity that is known. */
  private doWithout(key: EntityKey, cause: string): void {
    if (!this.entities.find(key)?.state) this.lose(key, cause);
  }

  private takeEntry(entry: Entry): void {
    const entity = this.entities.find(entry.key) ?? blank(entry.key);
    if (!follows(entry, entity) && !entity.state) {
      this.isExact = false;
      return;
    }
    this.take(entity);
    if (entry.seq === 1) {
      entity.since = this.offset;
      this.casualties.delete(entry.key);
    }
    try {
      foldEntry(entity, entry);
    } catch (error) {
      this.lose(entry.key, messageOf(error));
    }
  }

  private settle(entity: Tracked): void {
    try {
      this.entities.settle(entity);
    } catch (error) {
      this.lose(entity.key, messageOf(error));
      this.entities.settle(entity);
    }
  }

  private lose(key: EntityKey, cause: string): void {
    this.isExact = false;
    if (!this.casualties.has(key)) this.casualties.set(key, { offset: this.offset, cause });
    const entity = this.entities.find(key);
    if (!entity) return;
    entity.state = undefined;
    entity.seq = 0;
    this.take(entity);
  }

  private take(entity: Tracked): void {
    this.entities.touch(entity);
    this.touched.add(entity);
  }
}

import { isDeepStrictEqual } from 'node:util';
import { type EntityKey, entityOf, nameOf } from '#kernel';
import { type Commit, commitModel, type DecodedCommit, decodeCommit } from '../journal/commit.ts';
import { type Folded, foldEntry, follows, unpackState } from '../journal/fold.ts';
import type { Storage } from '../ports/backend.ts';
import type { StateStore } from '../ports/states.ts';
import { instanceView } from '../projection/projected.ts';
import { messageOf } from '../refusal.ts';

export interface Verification {
  commits: number;
  records: number;
  instances: number;
  /** How many states rebuilt from the journal were compared with each kind of copy. */
  compared: { views: number; snapshots: number; cached: number };
  /** The first thousand. */
  mismatches: string[];
}

export interface VerifyOptions {
  /** The state caches, where they are at hand. */
  readonly states?: (partition: number) => StateStore;
  /** An instance that ended before this time may be missing from the views. */
  readonly viewsKeptSince: number;
}

/** Rebuilds every entity from its records alone, and checks the format, the numbering, and every copy of its state. */
export async function verifyJournal(storage: Storage, options: VerifyOptions): Promise<Verification> {
  const report: Verification = {
    commits: 0,
    records: 0,
    instances: 0,
    compared: { views: 0, snapshots: 0, cached: 0 },
    mismatches: [],
  };
  for (let partition = 0; partition < storage.partitions; partition++) {
    await new Verifier(storage, partition, options, report).run();
  }
  return report;
}

function sameJson(a: unknown, b: unknown): boolean {
  return isDeepStrictEqual(JSON.parse(JSON.stringify(a ?? null)), JSON.parse(JSON.stringify(b ?? null)));
}

function holds(packed: string, { state }: Folded): boolean {
  try {
    return sameJson(unpackState(JSON.parse(packed)), state);
  } catch {
    return false;
  }
}

interface Rebuilt extends Folded {
  /** The commit that holds its latest record. */
  offset: number;
}

class Verifier {
  private readonly storage: Storage;
  private readonly partition: number;
  private readonly options: VerifyOptions;
  private readonly report: Verification;
  private readonly live = new Map<EntityKey, Rebuilt>();
  /** Their damage is noted once. They are taken up again at a snapshot or a new life. */
  private readonly lost = new Set<EntityKey>();
  private projected = 0;

  constructor(storage: Storage, partition: number, options: VerifyOptions, report: Verification) {
    this.storage = storage;
    this.partition = partition;
    this.options = options;
    this.report = report;
  }

  async run(): Promise<void> {
    const log = this.storage.log(this.partition);
    this.projected = await this.storage.views.offset(this.partition);
    const { start, end } = await log.bounds();
    for await (const logged of log.read(start, end)) {
      this.report.commits++;
      try {
        const commit = decodeCommit(logged);
        this.checkFormat(commit, logged.offset);
        await Promise.all(
          this.fold(commit, logged.offset, start === 0).map(([key, ended]) => this.compareView(key, ended)),
        );
      } catch (error) {
        this.note(`offset ${logged.offset}: ${messageOf(error)}`);
      }
    }
    const cache = this.options.states?.(this.partition);
    for (const [key, entity] of this.live) {
      await this.compareView(key, entity);
      if (cache) this.compareCached(cache, key, entity);
    }
    cache?.close();
  }

  private checkFormat(commit: DecodedCommit, offset: number): void {
    for (const { key, part } of commit.unreadable ?? []) {
      this.note(`${key}: its ${part} at offset ${offset} cannot be read`);
      if (part === 'entry') this.lose(key);
    }
    for (const { path, message } of commitModel.safeParse(commit).error?.issues ?? []) {
      const owner = path[0] === 'entries' ? commit.entries[Number(path[1])]?.key : undefined;
      this.note(`${owner ? `${owner}: ` : ''}offset ${offset}: /${path.join('/')}: ${message}`);
    }
  }

  private lose(key: EntityKey): void {
    this.live.delete(key);
    this.lost.add(key);
  }

  /** Gives the entities that ended for good. In a journal that was cut, an entity begins at its first snapshot. */
  private fold({ snapshots = [], entries }: Commit, offset: number, whole: boolean): [EntityKey, Rebuilt][] {
    for (const { key, seq, packed } of snapshots) {
      const known = this.live.get(key);
      const state = unpackState(packed);
      if (!known && (this.lost.delete(key) || !whole)) this.live.set(key, { state, seq, offset });
      else if (known?.seq === seq && sameJson(known.state, state)) this.report.compared.snapshots++;
      else this.note(`${key}: the snapshot at offset ${offset} differs from the fold of its records`);
    }
    const touched = new Map<EntityKey, Rebuilt>();
    for (const entry of entries) {
      if (entry.seq === 1) this.lost.delete(entry.key);
      if (this.lost.has(entry.key)) continue;
      const entity = this.live.get(entry.key) ?? { state: undefined, seq: 0, offset };
      if (!follows(entry, entity) || (entry.seq === 1 && entry.of !== undefined && entity.state)) {
        if (whole || entity.state)
          this.note(`${entry.key}: record ${entry.seq} at offset ${offset} follows record ${entity.seq}`);
        continue;
      }
      if (entry.seq === 1 && entry.of !== undefined) this.report.instances++;
      this.report.records += entry.records.length;
      try {
        foldEntry(entity, entry);
      } catch (error) {
        this.note(`${entry.key}: its entry at offset ${offset} is damaged: ${messageOf(error)}`);
        this.lose(entry.key);
        touched.delete(entry.key);
        continue;
      }
      entity.offset = offset;
      this.live.set(entry.key, entity);
      touched.set(entry.key, entity);
    }
    const ended = [...touched].filter(([key, { state }]) => state && entityOf(key).standing(state).expires === 0);
    for (const [key] of ended) this.live.delete(key);
    return ended;
  }

  /** A server may be running, so a view may rightly be newer than the fold, or older if it is not projected yet. */
  private async compareView(key: EntityKey, entity: Rebuilt): Promise<void> {
    const rebuilt = instanceView(entity);
    if (!rebuilt || entity.offset >= this.projected) return;
    const stored = await this.storage.views.instance(nameOf(key));
    if (!stored) {
      const expired = rebuilt.endedAt !== undefined && Date.parse(rebuilt.endedAt) < this.options.viewsKeptSince;
      if (!expired) this.note(`${key}: the views do not have it`);
    } else if (stored.seq <= rebuilt.seq) {
      this.report.compared.views++;
      if (!sameJson(stored, rebuilt))
        this.note(`${key}: the views show it ${stored.status} at record ${stored.seq}, unlike the journal`);
    }
  }

  private compareCached(cache: StateStore, key: EntityKey, entity: Rebuilt): void {
    const stored = cache.load(key);
    if (stored?.seq !== entity.seq) return;
    this.report.compared.cached++;
    if (!holds(stored.packed, entity)) this.note(`${key}: its cached state differs from the journal`);
  }

  private note(mismatch: string): void {
    if (this.report.mismatches.length < 1000) this.report.mismatches.push(`partition ${this.partition}: ${mismatch}`);
  }
}

import type { InboxEntry, InstanceStatus, InstanceView } from '#kernel';

/** Where to find part of an instance's history: the commit at `offset` holds its records from `seq` on. */
export type HistoryMark = [seq: number, offset: number];

export interface ProjectedInstance {
  readonly id: string;
  /** Replaces the stored view. Absent when only the history grows. */
  readonly view?: InstanceView;
  /** When the view and its history may be removed. Absent while the instance lives, which undoes an earlier value. */
  readonly expires?: number;
  /** Goes with the view: what to count a live instance under. */
  readonly place?: string;
  /** To add, in order. Adding a mark twice changes nothing. */
  readonly marks: readonly HistoryMark[];
  /** Each replaces the stored entry with its id. They are removed with the view. */
  readonly inbox?: readonly InboxEntry[];
}

/** What the commits in `[from, to)` of one partition changed. */
export interface Projection {
  readonly partition: number;
  readonly from: number;
  readonly to: number;
  readonly instances: readonly ProjectedInstance[];
}

export interface InstanceQuery {
  /** `name`, or `namespace/name`. */
  readonly workflow?: string;
  readonly status?: InstanceStatus;
  readonly businessKey?: string;
  readonly limit: number;
  /** The `next` of the page before. */
  readonly cursor?: string;
}

export interface ShelfQuery {
  readonly shelves: readonly string[];
  readonly limit: number;
  readonly cursor?: string;
}

export interface Page<Item> {
  readonly items: Item[];
  readonly next: string | null;
}

/** One thing that became of an event, which came at the time `at`. */
export interface Fate {
  readonly id: string;
  readonly source: string;
  readonly type: string;
  readonly at: number;
  readonly outcome: 'started' | 'delivered' | 'kept' | 'duplicate' | 'unmatched';
  readonly reason: string;
  readonly instance?: string;
}

export const keptFates = 1000;

/** What any worker can answer queries from. Every method rejects promptly while the store is away. */
export interface Views {
  /** How far the partition's journal is projected: 0 when the store is new, or was erased. */
  offset(partition: number): Promise<number>;
  /** Applies the projection if the partition's offset is exactly `from`, and moves it to `to`. Otherwise gives false. */
  write(projection: Projection): Promise<boolean>;
  instance(id: string): Promise<InstanceView | undefined>;
  /** Newest first, which is by id, descending. A cursor is the last id of the page before. */
  list(query: InstanceQuery): Promise<Page<InstanceView>>;
  entry(id: string): Promise<InboxEntry | undefined>;
  /** The entries that are on any of the shelves, each once. They are ordered and paged as instances are. */
  inbox(query: ShelfQuery): Promise<Page<InboxEntry>>;
  /** In order, from the last mark at or before `seq`, or else from the first. */
  marks(id: string, seq: number, limit: number): Promise<HistoryMark[]>;
  /** How many instances are at each place that has any. */
  places(): Promise<[place: string, instances: number][]>;
  /** Takes them oldest first. Unlike all else here, they are not rebuilt from the journal. */
  addFates(fates: readonly Fate[]): Promise<void>;
  /** The last `keptFates`, newest first. */
  fates(): Promise<Fate[]>;
  /** Removes what has expired, or a fair share of it. Called every few seconds. */
  sweep(now: number): Promise<void>;
}

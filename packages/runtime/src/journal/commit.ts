import { z } from 'zod';
import { messageModel, packedModel, recordModel } from '#kernel';

export const journalVersion = 1;

/** A partition's own state. Each commit holds all of it, so the last one tells recovery what it needs. */
const ledgerModel = z.object({
  /** Tells this journal from one that was erased and begun again, whose caches must not be trusted. */
  journal: z.string(),
  /** The first offset on the bus that is not accounted for. */
  consumed: z.int(),
  /** The number of the last message put in the outbox. */
  sent: z.int(),
  /** By partition, the number of the last message taken from its outbox. */
  seen: z.record(z.string(), z.int()),
  /** By lane of the outbox, the first offset that it may not have delivered. */
  cursors: z.record(z.string(), z.int()),
  /** The messages within the partition that are still to be decided: the last `length` deferred since `from`. */
  backlog: z.object({ length: z.int(), from: z.int() }).optional(),
  /** Every live entity has its first record or a snapshot at or after this offset. */
  recoverFrom: z.int(),
  /** How many instances have not ended. Absent until the first one starts. */
  live: z.int().optional(),
});

export type Ledger = z.infer<typeof ledgerModel>;

/** The records of one decision. */
const entryModel = z.object({
  key: z.string(),
  /** The number of the first record. An entity's records count from 1, with no gaps. */
  seq: z.int(),
  at: z.number(),
  /** The type of the command that was decided. */
  cause: z.string(),
  /** For an instance, its workflow's `namespace/name`. */
  of: z.string().optional(),
  records: z.array(recordModel),
});

export type Entry = z.infer<typeof entryModel>;

/** The state of an entity after its record `seq`. */
const snapshotModel = z.object({ key: z.string(), seq: z.int(), packed: packedModel });

export type Snapshot = z.infer<typeof snapshotModel>;

export const commitModel = z.object({
  v: z.literal(journalVersion),
  ledger: ledgerModel,
  /** Messages for other partitions. The last one's number is the ledger's `sent`. */
  outbox: z.array(messageModel).optional(),
  /** Messages for this partition that did not fit in the batch. */
  deferred: z.array(messageModel).optional(),
  /** Commands that could not be decided, kept so that nothing is lost. */
  setAside: z.array(z.object({ message: messageModel, reason: z.string() })).optional(),
  /** They describe entities as they were before this commit's entries. */
  snapshots: z.array(snapshotModel).optional(),
  entries: z.array(entryModel),
});

export type Commit = z.infer<typeof commitModel>;

export type CommitHead = Omit<Commit, 'v' | 'snapshots' | 'entries'>;

/** Entries and snapshots come as text, since each is written out the moment that it is made. */
export function encodeCommit(head: CommitHead, snapshots: readonly string[], entries: readonly string[]): string {
  const opening = JSON.stringify({ v: journalVersion, ...head }).slice(0, -1);
  const middle = snapshots.length > 0 ? `,"snapshots":[${snapshots.join(',')}]` : '';
  return `${opening}${middle},"entries":[${entries.join(',')}]}`;
}

export function encodeSnapshot(key: string, seq: number, packed: string): string {
  return `{"key":${JSON.stringify(key)},"seq":${seq},"packed":${packed}}`;
}

/** The journal is our own writing, so only its version is checked here. `millrace replay --verify` checks all of it. */
export function decodeCommit({ offset, text }: { offset: number; text: string }): Commit {
  let commit: Commit;
  try {
    commit = JSON.parse(text);
  } catch (cause) {
    throw new Error(`the journal is damaged at offset ${offset}: the commit there is not JSON`, { cause });
  }
  if (commit.v !== journalVersion) {
    throw new Error(
      `the commit at offset ${offset} has format version ${commit.v}, and this release reads ${journalVersion}; upgrade Millrace`,
    );
  }
  return commit;
}

import * as z from 'zod';
import { messageModel, packedModel, recordModel } from '#kernel';
import { laterFormat, Refusal } from '../refusal.ts';
import { type Damage, isEntry, isSnapshot, salvage } from './damage.ts';
import { messageListModel } from './messages.ts';

export const journalVersion = 1;

/** A partition's own state. Each commit holds all of it, so the last one tells recovery what it needs. */
export const ledgerModel = z.object({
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
  /** By key, the instances that are set aside, with the offset at which each is damaged. */
  damaged: z.record(z.string(), z.int()).optional(),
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
  deferred: messageListModel.optional(),
  /** All the relays that are left, which come before those, the last one first. */
  relays: messageListModel.optional(),
  /** Commands that could not be decided, kept so that nothing is lost. */
  setAside: z.array(z.object({ message: messageModel, reason: z.string() })).optional(),
  /** How many snapshots and entries follow, each on a line of its own, so that damage cannot hide one. */
  lines: z.int().optional(),
  /** They describe entities as they were before this commit's entries. */
  snapshots: z.array(snapshotModel).optional(),
  entries: z.array(entryModel),
});

export type Commit = z.infer<typeof commitModel>;

export type DecodedCommit = Commit & { unreadable?: Damage[] };

export type CommitHead = Omit<Commit, 'v' | 'lines' | 'snapshots' | 'entries'>;

/** Entries and snapshots come as text, since each is written out the moment that it is made. */
export function encodeCommit(head: CommitHead, snapshots: readonly string[], entries: readonly string[]): string {
  const lines = snapshots.length + entries.length;
  const opening = JSON.stringify({ v: journalVersion, ...head, lines }).slice(0, -1);
  const middle = snapshots.length > 0 ? `,"snapshots":${listOf(snapshots)}` : '';
  return `${opening}${middle},"entries":${listOf(entries)}}`;
}

function listOf(texts: readonly string[]): string {
  return texts.length > 0 ? `[\n${texts.join(',\n')}]` : '[]';
}

export function encodeSnapshot(key: string, seq: number, packed: string): string {
  return `{"key":${JSON.stringify(key)},"seq":${seq},"packed":${packed}}`;
}

/**
 * Leaves out a snapshot or an entry that cannot be read, and lists it in `unreadable`. The journal is our own writing,
 * so only its outline is checked here. `millrace replay --verify` checks all of it.
 */
export function decodeCommit({ offset, text }: { offset: number; text: string }): DecodedCommit {
  const commit = parseCommit(text);
  if (commit && commit.v > journalVersion) {
    throw laterFormat(`the commit at offset ${offset}`, commit.v, journalVersion);
  }
  if (commit && isIntact(commit)) return commit;
  const salvaged = salvage(text);
  const head = headModel.safeParse(salvaged.head).data;
  if (!head) throw beyondRecovery(offset, "the commit's ledger cannot be read");
  const { snapshots, entries, unreadable, lines } = salvaged;
  if (lines !== head.lines || snapshots.length + entries.length + unreadable.length !== lines) {
    throw beyondRecovery(offset, 'records are lost, and nothing says whose they were');
  }
  return { ...head, snapshots, entries, unreadable };
}

export function beyondRecovery(offset: number, cause: string): Refusal {
  return new Refusal('conflict', `the journal is damaged at offset ${offset}: ${cause}. Restore a backup`);
}

const headModel = commitModel.omit({ snapshots: true, entries: true });

function parseCommit(text: string): Commit | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function isIntact({ v, ledger, lines, snapshots = [], entries }: Commit): boolean {
  if (v !== journalVersion || !ledger || !Array.isArray(snapshots) || !Array.isArray(entries)) return false;
  const found = snapshots.length + entries.length;
  return found === (lines ?? found) && snapshots.every(isSnapshot) && entries.every(isEntry);
}

import { type EntityKey, nameOf } from '#kernel';
import { decodeCommit, type Entry } from '../journal/commit.ts';
import { type Folded, foldEntry } from '../journal/fold.ts';
import type { HistoryMark, ProjectedInstance } from '../ports/views.ts';
import type { Services } from '../services.ts';
import { entityFields } from '../telemetry/instance-log.ts';
import { projected } from './projected.ts';

/** What a projection needs of its partition. */
export interface Projectable {
  readonly partition: number;
  readonly services: Services;
  readonly signal: AbortSignal;
  /** Runs a step between commits, when memory holds nothing that the journal does not. */
  between<Result>(step: () => Result): Promise<Result>;
  live(key: EntityKey): Folded | undefined;
}

interface Progress {
  readonly marks: HistoryMark[];
  ended: boolean;
}

/** After one of these the partition may have forgotten the instance. A call that nothing awaits can outlive it. */
const lastRecords = new Set(['workflow.completed', 'workflow.cancelled', 'call.settled']);

const instancesPerWrite = 1000;
const followedInstances = 20_000;

/** Rebuilds the views from the journal, after a crash or an erasure. Stops early if another writer moves them. */
export async function catchUp(source: Projectable, from: number, to: number): Promise<void> {
  const { backend, logger } = source.services;
  /** Instances that began in this stretch are folded on the way, which spares reading their history again. */
  const followed = new Map<EntityKey, Folded>();
  let progress = new Map<EntityKey, Progress>();
  let written = from;
  const write = async (next: number): Promise<boolean> => {
    const instances = await describe(source, progress, followed);
    const accepted = await backend.views.write({ partition: source.partition, from: written, to: next, instances });
    written = next;
    progress = new Map();
    return accepted;
  };

  for await (const logged of backend.log(source.partition).read(from, to)) {
    source.signal.throwIfAborted();
    const { entries, unreadable = [] } = decodeCommit(logged);
    for (const { key } of unreadable) {
      logger.error({ ...entityFields(key), offset: logged.offset }, 'the views pass over a damaged record');
    }
    for (const entry of entries) {
      if (entry.of === undefined) continue;
      const own = progress.get(entry.key) ?? { marks: [], ended: false };
      progress.set(entry.key, own);
      if (own.marks.at(-1)?.[1] !== logged.offset) own.marks.push([entry.seq, logged.offset]);
      own.ended ||= entry.records.some(({ type }) => lastRecords.has(type));
      follow(followed, entry);
    }
    if (progress.size >= instancesPerWrite && !(await write(logged.next))) return;
  }
  if (written < to) await write(to);
}

function follow(followed: Map<EntityKey, Folded>, entry: Entry): void {
  if (entry.seq === 1 && followed.size < followedInstances) followed.set(entry.key, { state: undefined, seq: 0 });
  const instance = followed.get(entry.key);
  try {
    if (instance) foldEntry(instance, entry);
  } catch {
    followed.delete(entry.key);
  }
}

/** A live instance is shown as it is now. One that ends later in the journal is shown when that is reached. */
async function describe(
  source: Projectable,
  progress: Map<EntityKey, Progress>,
  followed: Map<EntityKey, Folded>,
): Promise<ProjectedInstance[]> {
  const { settings } = source.services;
  const instances = await source.between(() =>
    [...progress].flatMap(([key, { marks, ended }]) =>
      ended ? [] : projected(nameOf(key), source.live(key), marks, settings),
    ),
  );
  const ended = [...progress].filter(([, { ended }]) => ended);
  const refolded = await refold(source, new Map(ended.filter(([key]) => !followed.has(key))));
  for (const [key, { marks }] of ended) {
    instances.push(projected(nameOf(key), followed.get(key) ?? refolded.get(key), marks, settings));
    followed.delete(key);
  }
  return instances;
}

/**
 * Folds instances from their first record, reading each commit once however many of them it holds. It leaves out one
 * whose records the journal no longer has.
 */
async function refold(
  { partition, services }: Projectable,
  wanted: Map<EntityKey, Progress>,
): Promise<Map<EntityKey, Folded>> {
  const { backend } = services;
  const marks = await Promise.all(
    Array.from(wanted, async ([key, own]) => [...(await backend.views.marks(nameOf(key), 1, 2 ** 30)), ...own.marks]),
  );
  const offsets = new Set(marks.flat().map(([, offset]) => offset));
  const folded = new Map<EntityKey, Folded>();
  for (const offset of [...offsets].sort((a, b) => a - b)) {
    for await (const logged of backend.log(partition).read(offset, offset + 1)) {
      for (const entry of decodeCommit(logged).entries) if (wanted.has(entry.key)) follow(folded, entry);
    }
  }
  return folded;
}

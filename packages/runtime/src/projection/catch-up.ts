import { type EntityKey, nameOf } from '#kernel';
import { decodeCommit, type Entry } from '../journal/commit.ts';
import { type Folded, foldEntry } from '../journal/fold.ts';
import { entriesOf, markedEntries } from '../journal/history.ts';
import type { HistoryMark, ProjectedInstance } from '../ports/views.ts';
import type { Services } from '../services.ts';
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

const instancesPerWrite = 1000;
const followedInstances = 20_000;

/** Rebuilds the views from the journal, after a crash or an erasure. Stops early if another writer moves them. */
export async function catchUp(source: Projectable, from: number, to: number): Promise<void> {
  const { backend } = source.services;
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
    for (const entry of decodeCommit(logged).entries) {
      if (entry.of === undefined) continue;
      const own = progress.get(entry.key) ?? { marks: [], ended: false };
      progress.set(entry.key, own);
      if (own.marks.at(-1)?.[1] !== logged.offset) own.marks.push([entry.seq, logged.offset]);
      own.ended ||= entry.records.some(({ type }) => type === 'workflow.completed' || type === 'workflow.cancelled');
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
  for (const [key, { marks, ended }] of progress) {
    if (!ended) continue;
    instances.push(projected(nameOf(key), followed.get(key) ?? (await refold(source, key, marks)), marks, settings));
    followed.delete(key);
  }
  return instances;
}

/** Undefined if the journal no longer holds all of the instance, or is damaged there. */
async function refold({ services }: Projectable, key: EntityKey, marks: HistoryMark[]): Promise<Folded | undefined> {
  const { backend } = services;
  const id = nameOf(key);
  const followed = new Map<EntityKey, Folded>();
  for await (const entry of entriesOf(backend, id)) follow(followed, entry);
  for await (const entry of markedEntries(backend, id, marks)) {
    if (entry.seq > (followed.get(key)?.seq ?? 0)) follow(followed, entry);
  }
  return followed.get(key);
}

import { instanceKey, partitionOf } from '#kernel';
import type { Storage } from '../ports/backend.ts';
import { messageOf, Refusal } from '../refusal.ts';
import { decodeCommit, type Entry } from './commit.ts';
import { damagedInstance } from './damage.ts';
import { type Folded, foldEntry } from './fold.ts';

const marksPerRead = 500;

/** An instance's entries as far as the views know them, from the commit that holds record `seq`. */
export async function* entriesOf(storage: Storage, id: string, seq = 1): AsyncGenerator<Entry> {
  const key = instanceKey(id);
  const log = storage.log(partitionOf(key, storage.partitions));
  let marks = await storage.views.marks(id, seq, marksPerRead);
  for (let last = marks.at(-1); last; last = marks.at(-1)) {
    for (const [, offset] of marks) {
      for await (const logged of log.read(offset, offset + 1)) {
        const { entries, unreadable } = decodeCommit(logged);
        if (unreadable?.some((lost) => lost.key === key && lost.part === 'entry')) throw damagedInstance(key, offset);
        yield* entries.filter((entry) => entry.key === key);
      }
    }
    marks = (await storage.views.marks(id, last[0], marksPerRead)).slice(1);
  }
}

export async function foldHistory(storage: Storage, id: string, last = Number.POSITIVE_INFINITY): Promise<Folded> {
  const instance: Folded = { state: undefined, seq: 0 };
  for await (const entry of entriesOf(storage, id)) {
    try {
      foldEntry(instance, entry, last);
    } catch (cause) {
      const message = `the state of instance ${id} cannot be rebuilt past record ${instance.seq}: ${messageOf(cause)}`;
      throw new Refusal('conflict', message, { cause });
    }
    if (instance.seq >= last) break;
  }
  return instance;
}

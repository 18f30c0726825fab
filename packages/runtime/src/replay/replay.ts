import { type EntityKey, type InstanceState, instanceKey, partitionOf } from '#kernel';
import { decodeCommit } from '../journal/commit.ts';
import { type Folded, foldEntry, follows, unpackState } from '../journal/fold.ts';
import type { Storage } from '../ports/backend.ts';

export interface Replayed {
  readonly seq: number;
  readonly state: InstanceState;
}

/**
 * Folds instances from the journal alone, and gives each as it was after record `to`, or at the journal's end. Those
 * that have ended for good are given at once, so memory holds only the live ones.
 */
export async function* replayInstances(
  storage: Storage,
  only: { instance?: string; to?: number } = {},
): AsyncGenerator<Replayed> {
  const wanted = only.instance === undefined ? undefined : instanceKey(only.instance);
  const last = only.to ?? Number.POSITIVE_INFINITY;
  for (let partition = 0; partition < storage.partitions; partition++) {
    if (wanted && partitionOf(wanted, storage.partitions) !== partition) continue;
    const log = storage.log(partition);
    const { start, end } = await log.bounds();
    const live = new Map<EntityKey, Folded>();
    for await (const logged of log.read(start, end)) {
      const { snapshots = [], entries } = decodeCommit(logged);
      for (const { key, seq, packed } of start > 0 ? snapshots : []) {
        if (!live.has(key) && seq <= last && (wanted ?? key) === key)
          live.set(key, { state: unpackState(packed), seq });
      }
      for (const entry of entries) {
        if (entry.of === undefined || (wanted ?? entry.key) !== entry.key) continue;
        const instance = live.get(entry.key) ?? { state: undefined, seq: 0 };
        if (!follows(entry, instance) || instance.seq >= last) continue;
        foldEntry(instance, entry, last);
        live.set(entry.key, instance);
        const { state, seq } = instance;
        if (state?.kind !== 'instance' || (state.phase !== 'completed' && state.phase !== 'cancelled')) continue;
        live.delete(entry.key);
        yield { state, seq };
      }
    }
    for (const { state, seq } of live.values()) if (state?.kind === 'instance') yield { state, seq };
  }
}

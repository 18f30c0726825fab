import { type EntityKey, type InstanceState, instanceKey, kindOf, partitionOf } from '#kernel';
import { decodeCommit } from '../journal/commit.ts';
import { damagedInstance } from '../journal/damage.ts';
import { type Folded, foldEntry, follows, unpackState } from '../journal/fold.ts';
import type { Storage } from '../ports/backend.ts';
import { Refusal } from '../refusal.ts';

export interface Replayed {
  readonly seq: number;
  readonly state: InstanceState;
}

/**
 * Folds instances from the journal alone, and gives each as it was after record `to`, or at the journal's end. Those
 * that have ended for good are given at once, so memory holds only the live ones. An instance with a damaged
 * record is left out, and a `Refusal` names it after the last of the others.
 */
export async function* replayInstances(
  storage: Storage,
  only: { instance?: string; to?: number } = {},
): AsyncGenerator<Replayed> {
  const wanted = only.instance === undefined ? undefined : instanceKey(only.instance);
  const last = only.to ?? Number.POSITIVE_INFINITY;
  const damaged = new Map<EntityKey, number>();
  for (let partition = 0; partition < storage.partitions; partition++) {
    if (wanted && partitionOf(wanted, storage.partitions) !== partition) continue;
    const log = storage.log(partition);
    const { start, end } = await log.bounds();
    const live = new Map<EntityKey, Folded>();
    for await (const logged of log.read(start, end)) {
      const lose = (key: EntityKey): void => {
        if ((live.get(key)?.seq ?? 0) >= last || damaged.has(key)) return;
        damaged.set(key, logged.offset);
        live.delete(key);
      };
      const { snapshots = [], entries, unreadable = [] } = decodeCommit(logged);
      for (const { key, part } of unreadable) {
        if (part === 'entry' && kindOf(key) === 'instance' && (wanted ?? key) === key) lose(key);
      }
      for (const { key, seq, packed } of start > 0 ? snapshots : []) {
        if (!live.has(key) && !damaged.has(key) && seq <= last && (wanted ?? key) === key)
          live.set(key, { state: unpackState(packed), seq });
      }
      for (const entry of entries) {
        if (entry.of === undefined || (wanted ?? entry.key) !== entry.key || damaged.has(entry.key)) continue;
        const instance = live.get(entry.key) ?? { state: undefined, seq: 0 };
        if (!follows(entry, instance) || instance.seq >= last) continue;
        try {
          foldEntry(instance, entry, last);
        } catch {
          lose(entry.key);
          continue;
        }
        live.set(entry.key, instance);
        const { state, seq } = instance;
        if (state?.kind !== 'instance' || (state.phase !== 'completed' && state.phase !== 'cancelled')) continue;
        live.delete(entry.key);
        yield { state, seq };
      }
    }
    for (const { state, seq } of live.values()) if (state?.kind === 'instance') yield { state, seq };
  }
  const losses = Array.from(damaged, ([key, offset]) => damagedInstance(key, offset).message);
  if (losses.length > 0) throw new Refusal('conflict', losses.join('\n'));
}

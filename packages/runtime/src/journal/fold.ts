import { type EntityState, entityOf, type Packed, unpack } from '#kernel';
import type { Entry } from './commit.ts';

/** An entity after its record `seq`. Before the first it has no state. */
export interface Folded {
  state: EntityState | undefined;
  seq: number;
}

/** Whether the entry comes next for this entity. Number 1 always does: it begins a new life after an expired one. */
export function follows(entry: Entry, entity: Folded): boolean {
  return entry.seq === 1 || entry.seq === entity.seq + 1;
}

/** Applies the entry's records, up to number `last`. */
export function foldEntry(entity: Folded, entry: Entry, last = Number.POSITIVE_INFINITY): void {
  if (!follows(entry, entity)) throw new Error(`${entry.key} has record ${entry.seq} after record ${entity.seq}`);
  if (entry.seq === 1) {
    entity.state = undefined;
    entity.seq = 0;
  }
  const { evolve } = entityOf(entry.key);
  for (const record of entry.records) {
    if (entity.seq >= last) return;
    entity.state = evolve(entity.state, record, entry.at);
    entity.seq++;
  }
}

/** Only `pack` writes these, and only from an entity's state. */
export function unpackState(packed: Packed): EntityState {
  return unpack(packed) as EntityState;
}

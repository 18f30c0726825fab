import type { EntityKey } from '#kernel';
import type { Alarm } from './states.ts';

/** An entity has at most one alarm: its earliest timer. */
export interface AlarmChange {
  readonly key: EntityKey;
  /** Undefined when it needs none any more. */
  readonly due: number | undefined;
  readonly was: number | undefined;
}

/** The committed alarms of an open partition. They are the truth; the timer service only has a copy. */
export interface AlarmSource {
  /** Pages of the alarms that are due in `(from, to]`, earliest first. Ends early if the partition closes. */
  alarms(from: number, to: number): AsyncIterable<Alarm[]>;
}

/** One partition's use of the timer service. */
export interface PartitionTimers {
  /** Called after each commit. Never blocks and never throws: what cannot be passed on is read from the source later. */
  update(changes: readonly AlarmChange[]): void;
  close(): void;
}

/**
 * The alarm clock. Each alarm rings at least once, not before it is due, through `Host.ring`, on any worker.
 * Stale and repeated ones do no harm.
 */
export interface Timers {
  /** Takes over all the alarms that the source already has. */
  open(partition: number, source: AlarmSource): PartitionTimers;
}

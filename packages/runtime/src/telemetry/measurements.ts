import type { Tally } from './tally.ts';

/** One open partition, as it is now. */
export interface PartitionLoad {
  readonly partition: number;
  /** Instances that have not ended. */
  readonly live: number;
  /** Commands that it has taken in, and not yet decided. */
  readonly commands: number;
  readonly calls: number;
  /** How many offsets of the journal each lane of the outbox is behind. */
  readonly lanes: readonly { readonly lane: string; readonly depth: number }[];
}

export interface Measurements {
  readonly tally: Tally;
  readonly partitions: readonly PartitionLoad[];
}

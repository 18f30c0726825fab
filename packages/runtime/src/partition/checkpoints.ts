import type { Clock } from '../clock.ts';
import type { Memory } from './recovery.ts';
import type { Snapshots } from './snapshots.ts';

/** Says when a partition's changed entities go to its store. Its methods run only between commits. */
export class Checkpoints {
  private readonly memory: Memory;
  private readonly snapshots: Snapshots;
  private readonly clock: Clock;
  private savedAt: number;
  private roundsWaited = 0;

  constructor(memory: Memory, snapshots: Snapshots, clock: Clock) {
    this.memory = memory;
    this.snapshots = snapshots;
    this.clock = clock;
    this.savedAt = memory.end;
  }

  afterCommit(entryBytes: number): void {
    const { entities } = this.memory;
    const snapshotsAreDue = this.snapshots.note(entryBytes);
    if (entities.wantsSaving || (snapshotsAreDue && entities.patience === 1)) this.take();
  }

  /** After each round of housekeeping. */
  afterRound(): void {
    if (++this.roundsWaited >= this.memory.entities.patience) this.take();
  }

  take(): void {
    const { entities, ledger, end } = this.memory;
    this.roundsWaited = 0;
    if (this.savedAt === end && entities.unsaved === 0) return;
    entities.save({ offset: end, text: ledger.journal }, this.clock.now());
    this.savedAt = end;
    this.snapshots.plan();
  }
}

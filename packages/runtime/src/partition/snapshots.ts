import { pack } from '#kernel';
import { encodeSnapshot } from '../journal/commit.ts';
import { lookAhead } from './entities.ts';
import type { Memory } from './recovery.ts';

/** Snapshots take at most this share of the bytes that entries do, so recovery reads about five times the live state. */
const share = 0.25;

/** So that no one commit is slow to make. */
const bytesPerCommit = 256 * 1024;

/** A burst, such as a crowd of timers, goes first for a while. Often it ends the very entities that were next in turn. */
const burstCommands = 500;
const burstMs = 30_000;

/**
 * Rewrites the entities whose snapshots are oldest, a few at a time and in proportion to traffic. An entity is left
 * alone until it has outlived a whole round, which most never do.
 */
export class Snapshots {
  private readonly memory: Memory;
  private readonly roundBytes: number;
  private calmAt = performance.now();
  private journalled = 0;
  private allowance = 0;
  private roundStart: number;
  private candidates: string[] = [];

  constructor(memory: Memory, roundBytes: number) {
    this.memory = memory;
    this.roundBytes = roundBytes;
    this.roundStart = memory.end;
  }

  /** Whether a round is over, so that `plan` should follow the next checkpoint. */
  note(entryBytes: number): boolean {
    this.journalled += entryBytes;
    return this.journalled >= this.roundBytes;
  }

  /** Called right after a checkpoint, when the store knows every entity. */
  plan(): void {
    const { entities, ledger, end } = this.memory;
    const roundOver = this.journalled >= this.roundBytes;
    const oldest = entities.store.oldest(roundOver ? Math.ceil((this.journalled * share) / 100) : 1);
    ledger.recoverFrom = oldest[0]?.since ?? end;
    if (!roundOver) return;
    this.candidates = oldest.flatMap(({ key, since }) => (since < this.roundStart ? key : [])).reverse();
    this.allowance = Math.min(this.allowance, 0) + this.journalled * share;
    this.journalled = 0;
    this.roundStart = end;
  }

  /** The snapshots for the next commit. Called before its first decision, with the number of commands that wait. */
  take(waiting: number): string[] {
    const now = performance.now();
    if (waiting < burstCommands) this.calmAt = now;
    else if (now - this.calmAt < burstMs) return [];

    const { entities, end } = this.memory;
    const texts: string[] = [];
    for (let bytes = 0; bytes < bytesPerCommit && this.allowance > 0; ) {
      const key = this.candidates.pop();
      if (key === undefined) break;
      if (!entities.knows(key)) entities.expect([key, ...this.candidates.slice(-lookAhead)]);
      const entity = entities.find(key);
      if (!entity?.state || entity.standing.expires === 0) continue;
      const text = encodeSnapshot(key, entity.seq, pack(entity.state));
      entity.since = end;
      entities.touch(entity);
      texts.push(text);
      bytes += text.length;
      this.allowance -= text.length;
    }
    return texts;
  }
}

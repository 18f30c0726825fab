import type { Batch } from '../partition/batch.ts';
import { messageOf } from '../refusal.ts';
import type { Services } from '../services.ts';

/** Counts a batch that has been committed, and shows it to the observers. */
export function report({ tally, observers, logger }: Services, batch: Batch, size: number, appendMs: number): void {
  tally.commitSeconds.add(appendMs / 1000);
  tally.commitSize.add(size);
  for (const entry of batch.entries) tally.count(entry);
  for (const lateMs of batch.lateness) tally.timerLatenessSeconds.add(lateMs / 1000);
  for (const observer of observers) {
    try {
      observer.committed(batch);
    } catch (error) {
      logger.error({ err: error }, `an observer failed: ${messageOf(error)}`);
    }
  }
}

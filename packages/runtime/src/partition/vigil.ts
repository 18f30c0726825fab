import { coalesced } from '../patience.ts';
import type { Log } from '../ports/log.ts';
import { Refusal } from '../refusal.ts';
import type { Memory } from './recovery.ts';

interface Watched {
  readonly log: Log;
  readonly memory: Memory;
  /** A step that throws closes the partition. */
  between<Result>(step: () => Result): Promise<Result>;
}

/**
 * A former owner can still add a valid commit until the present one has appended. A busy partition learns of it from
 * its next append, but an idle one would never make that commit's calls or set its alarms. So the function that this
 * gives, called now and then, closes an idle partition whose journal has grown, and it is opened again from there.
 */
export function vigilOver(partition: Watched): () => void {
  const { log, memory } = partition;
  let endBefore = memory.end;
  const look = coalesced(async () => {
    const { end } = await log.bounds();
    if (end <= memory.end) return;
    await partition.between(() => {
      if (end > memory.end) throw new Refusal('unavailable', `another writer has used offset ${memory.end}`);
    });
  });
  return () => {
    if (memory.end === endBefore) look().catch(() => undefined);
    endBefore = memory.end;
  };
}

import type { World } from '../entity.ts';
import type { Arrival } from '../models.ts';
import { measure } from '../values/size.ts';

/** An event that is kept for a wait that has yet to begin. */
export type KeptEvent = Arrival & { keepUntil: number };

type Keeping = { arrival: Arrival; keepUntil: number; evicts?: number };

export function stillKept<Kept extends KeptEvent>(kept: readonly Kept[] | undefined, now: number): Kept[] {
  return kept?.filter(({ keepUntil }) => keepUntil > now) ?? [];
}

/** The fields of a record that keeps one more event. `evicts` counts the oldest of `kept`, which give way to it. */
export function keeping(arrival: Arrival, kept: readonly KeptEvent[], { now, settings }: World): Keeping {
  const { keptEvents, keptBytes } = settings.limits;
  let room = keptBytes - measure(arrival.event).size;
  const tooLarge = kept.findLastIndex(({ event }) => {
    room -= measure(event).size;
    return room < 0;
  });
  const surplus = Math.max(kept.length + 1 - keptEvents, tooLarge + 1);
  return { arrival, keepUntil: now + settings.eventWindowMs, evicts: surplus > 0 ? surplus : undefined };
}

/** Consumed events are remembered for longer than any mailbox keeps them. */
export function rememberUntil({ now, settings }: World): number {
  return now + 2 * settings.eventWindowMs;
}

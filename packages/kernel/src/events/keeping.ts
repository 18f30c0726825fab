import type { CloudEvent } from '#dsl';
import type { World } from '../entity.ts';
import type { Arrival } from '../models.ts';
import { measure } from '../values/size.ts';

/** An event that is kept for a wait that has yet to begin. */
export type KeptEvent = Arrival & { keepUntil: number };

type Keeping = { arrival: Arrival; keepUntil: number; evicts?: number };

const sizes = new WeakMap<CloudEvent, number>();

/** It is asked for at each later arrival, so it is remembered even for a small event. */
export function sizeOfKept(event: CloudEvent): number {
  const known = sizes.get(event);
  if (known !== undefined) return known;
  const { size } = measure(event);
  sizes.set(event, size);
  return size;
}

/** Field by field, since V8 gives each copy that is made by spreading a shape of its own, which slows every search. */
export function keptEvent({ arrival: { event, at }, keepUntil }: Keeping): KeptEvent {
  return { event, at, keepUntil };
}

export function stillKept<Kept extends KeptEvent>(kept: readonly Kept[] | undefined, now: number): Kept[] {
  return kept?.filter(({ keepUntil }) => keepUntil > now) ?? [];
}

/** The fields of a record that keeps one more event. `evicts` counts the oldest of `kept`, which give way to it. */
export function keeping(arrival: Arrival, kept: readonly KeptEvent[], { now, settings }: World): Keeping {
  const { keptEvents, keptBytes } = settings.limits;
  let room = keptBytes - measure(arrival.event).size;
  const tooLarge = kept.findLastIndex(({ event }) => {
    room -= sizeOfKept(event);
    return room < 0;
  });
  const surplus = Math.max(kept.length + 1 - keptEvents, tooLarge + 1);
  return { arrival, keepUntil: now + settings.eventWindowMs, evicts: surplus > 0 ? surplus : undefined };
}

/** Consumed events are remembered for longer than any mailbox keeps them. */
export function rememberUntil({ now, settings }: World): number {
  return now + 2 * settings.eventWindowMs;
}

import type { Place } from '../document/place.ts';

/** Warns of event definitions that say how to find an instance, where nothing waits for them. */
export function warnOfUnconsumed(events: Place, consumed: ReadonlyMap<string, Place>): void {
  for (const event of events.items()) {
    const isCorrelated = event.at('correlation').items().length > 0 && event.at('kind').text !== 'produced';
    const name = event.at('name');
    if (!isCorrelated || consumed.has(event.pointer)) continue;
    const suggestion = 'Wait for it in an event, callback or switch state, or remove it.';
    event.at('correlation').warn(`The event '${name.text}' is correlated, but no state consumes it`, suggestion, 'key');
  }
}

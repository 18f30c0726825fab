import type { Correlation, EventFilter } from '#dsl';
import { derivedKey, type EntityKey } from '../keys.ts';

/** The correlations by which the router can find a filter's waits, in a fixed order. */
export function indexedCorrelations(filter: EventFilter): Correlation[] {
  const indexed = filter.correlations.filter(({ extractor, expect }) => extractor !== undefined && expect);
  return indexed.sort((a, b) => ((a.extractor ?? '') < (b.extractor ?? '') ? -1 : 1));
}

/**
 * The mailbox for these correlation values, or undefined if one is null. The event's type is no part of the
 * address: an order's shipment and its cancellation share a mailbox, and so keep their order.
 */
export function keyedMailbox(
  correlations: readonly Correlation[],
  keyOf: (correlation: Correlation) => string | null,
): EntityKey | undefined {
  const parts = correlations.flatMap((correlation) => [correlation.extractor ?? null, keyOf(correlation)]);
  return parts.includes(null) ? undefined : derivedKey('mailbox', parts);
}

/** Mailboxes without a key all lie in one slot, so that events of different types keep their order too. */
export const unkeyedSlot = '0000';

/** The mailbox for all events of a type or, with no type, for all events. */
export function unkeyedMailbox(type: string | undefined): EntityKey {
  return derivedKey('mailbox', [type ?? null], unkeyedSlot);
}

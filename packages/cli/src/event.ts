import { randomUUID } from 'node:crypto';
import type { CloudEvent, DocumentLimits } from '#dsl';
import { isObject, type Json } from '#expressions';
import { checkEvent } from '#runtime';

/** Fills in a missing `specversion`, `id` and `source`. Throws a `Refusal` if the event is still not valid. */
export function completeEvent(draft: Json, limits: DocumentLimits, id: string = randomUUID()): CloudEvent {
  if (!isObject(draft)) return checkEvent(draft, limits);
  const event = { specversion: '1.0', id, source: '/millrace', ...draft };
  // Unquoted in YAML, both are read as numbers.
  if (draft.specversion === 1) event.specversion = '1.0';
  if (Number.isSafeInteger(draft.id)) event.id = String(draft.id);
  return checkEvent(event, limits);
}

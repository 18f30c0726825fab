import type { CloudEvent } from '#dsl';

/** Two events with one identity are the same event. Attributes hold no control characters, so the joint is safe. */
export function identityOf(event: CloudEvent): string {
  return `${event.source}\n${event.id}`;
}

/** The id of the one instance that an event is for, if it names one. */
export function addresseeOf(event: CloudEvent): string | undefined {
  const id = event.millraceto ?? event.kogitoprocrefid;
  return typeof id === 'string' && id !== '' ? id : undefined;
}

import type { Json, JsonObject, Scope } from '#expressions';
import type { Formula } from './formula.ts';

/** A CloudEvent in the JSON event format: attributes and extensions, beside `data` or `data_base64`. */
export type CloudEvent = JsonObject & { specversion: string; id: string; source: string; type: string };

/** Ties an event to an instance by one value. Values are compared by their text, and null never matches. */
export interface Correlation {
  readonly name: string;
  /** Reads the value from an event. */
  readonly from: Formula;
  /**
   * Identifies `from` across definitions and releases, since mailboxes are named by it. Absent when `from` reads more
   * than the event, and so cannot be run by the router.
   */
  readonly extractor?: string;
  /** The wanted value, from the task's input. Without it, the first event consumed binds the value. */
  readonly expect?: Formula;
  /** When `expect` gives null, the first event binds the value, where otherwise no event would match. */
  readonly open?: boolean;
}

export interface EventFilter {
  /** The one type that can match, when that is known from the definition alone. */
  readonly type?: string;
  /** Tests everything but the correlations. `input` is the input of the task that listens. */
  matches(event: CloudEvent, input: Json, scope: Scope): boolean;
  readonly correlations: readonly Correlation[];
  /** Whether this event has found its instance in some other way, and so may lack the correlations' values. */
  excuses?(event: CloudEvent): boolean;
}

/** One event for any of the filters, or one for each. A listen for any event at all has one filter that always holds. */
export interface EventSelection {
  readonly need: 'any' | 'all';
  readonly filters: readonly EventFilter[];
}

export interface EventStrategy extends EventSelection {
  /** Goes on consuming until this holds for the outputs so far and the latest event, or until those events come. */
  readonly until?: { holds(outputs: Json[], latest: CloudEvent, scope: Scope): boolean } | EventSelection;
  /** Its `until` can never hold. It then lists no outputs, which would only grow for as long as the instance lives. */
  readonly endless?: boolean;
}

/**
 * Lets an event find a live instance by a name that the instance holds: first the correlation values that started it,
 * then its business key. An event that finds one starts no other.
 */
export interface Routing {
  /** The types of the events that the workflow consumes. */
  readonly types: ReadonlySet<string>;
  /** The event's correlation values as one text, if it has them all. */
  correlationOf(event: CloudEvent): string | undefined;
  /** An event that names a key is not broadcast, and gives the key to an instance that it starts. */
  businessKeyOf?(event: CloudEvent): string | undefined;
}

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
}

export interface EventFilter {
  /** The one type that can match, when that is known from the definition alone. */
  readonly type?: string;
  /** Tests everything but the correlations. `input` is the input of the task that listens. */
  matches(event: CloudEvent, input: Json, scope: Scope): boolean;
  readonly correlations: readonly Correlation[];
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

import type { JsonObject } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Context } from '../context.ts';
import { enclosed, pathOf } from '../expressions/jq-text.ts';

/** A function, as one action calls it. */
export interface Callee {
  /** The function's definition. */
  readonly declared: Place;
  readonly action: Place;
  /** The names of the arguments. Unknown if they are computed as a whole, or are the state data. */
  readonly keys: readonly string[] | undefined;
  readonly hasArguments: boolean;
}

export interface Reusable {
  /** The task for `use.functions`. Its input is the arguments. */
  readonly task: JsonObject;
  /** Arguments that it needs besides those of the action. */
  readonly extra?: JsonObject;
}

/** Migrates one type of function. Nothing if that cannot be done, which has been reported. */
export type FunctionKind = (callee: Callee, context: Context) => Reusable | undefined;

/** A mapping that passes these arguments on, without their prefix. */
export function passing(keys: readonly string[], prefix = ''): JsonObject {
  const chosen = keys.filter((key) => key.startsWith(prefix));
  return Object.fromEntries(chosen.map((key) => [key.slice(prefix.length), enclosed(pathOf([key]))]));
}

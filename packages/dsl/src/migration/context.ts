import type { Json, JsonObject } from '#expressions';
import type { Place } from '../document/place.ts';
import { standardProblem } from '../program/problem.ts';
import type { Context as Reading } from '../v0/context.ts';
import type { Findings } from './finding.ts';
import type { Names, Step } from './step.ts';

/** What a migration knows at one point of a definition. It reads the source as the compiler does. */
export interface Context extends Reading {
  readonly findings: Findings;
  /** The source as data, for searches that carry nothing over. */
  readonly source: Json;
  /** The task name of each state, by pointer. */
  readonly stateNames: ReadonlyMap<string, string>;
  /** The names of the tasks that stand for states, and between them. */
  readonly names: Names;
  readonly functionNames: Names;
  /** Gathers the entries of `use`. */
  readonly use: Record<'authentications' | 'errors' | 'retries' | 'functions', Map<string, Json>>;
  /** Gathers the pointers of what is carried over as a whole. */
  readonly kept: Set<string>;
  readonly secrets: Set<string>;
  /** Gathers what `$context` must hold at the start. */
  readonly memory: JsonObject;
  /** Gathers the tasks that lie on the ways out of the current state. */
  readonly passages: Step[];
  /** Gathers the handlers of the current state's actions that lead out of it. */
  readonly exits: Handler[];
  /** In an iteration whose data would hold the parameter. `readsData` is set if more than `$item` is needed. */
  readonly iteration?: { readsData: boolean };
  /** `$input` is not the state data here. */
  readonly filtered?: boolean;
}

export interface ErrorTest {
  /** jq that holds for the error that `error` gives. */
  holds(error: string): string;
  /** The same as an `errors.with`, if it can be one. Empty for any error. */
  readonly filter?: JsonObject;
}

export interface Handler extends ErrorTest {
  readonly name: string;
  readonly place: Place;
  /** Holds its `transition`, `end`, `throw` or `compensate`. */
  readonly outcome: Place;
}

/** The value at a place, for carrying it over as it is. */
export function whole(place: Place, { kept }: Context): Json {
  kept.add(place.pointer);
  return place.value;
}

/** A task that faults, in place of what could not be migrated. It keeps the original for whoever rewrites it. */
export function placeholder(name: string, original: Place, context: Context): Step {
  const { type } = standardProblem('configuration', '');
  const error = { type, status: 501, title: `'${name}' was not migrated` };
  return { name, does: { raise: { error } }, metadata: { original: whole(original, context) } };
}

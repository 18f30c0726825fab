import { isObject, type Json, type Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Formula } from '../../program/formula.ts';
import type { Transformation } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { compileExpression, compileTarget } from '../expressions/expression.ts';
import { readFlag } from '../reading.ts';
import { merges } from './merge.ts';

/** A state's `input` or `output` filter. One that selects nothing leaves the data as it is. */
export function compileStateFilter(place: Place, context: Context): Transformation | undefined {
  if (!place.exists) return undefined;
  const filter = compileExpression(place, context);
  return { formula: (data, scope) => filter(data, scope) ?? data };
}

/** How an action's result or an event's payload gets into the state data. */
export interface Intake {
  readonly select: Formula;
  store(data: Json, selected: Json, scope: Scope): Json;
}

/** Compiles an `actionDataFilter` or an `eventDataFilter`. Nothing if it says to discard what comes. */
export function compileIntake(
  filter: Place,
  fields: { use: string; select: string },
  context: Context,
): Intake | undefined {
  const select = filter.at(fields.select).ifPresent((place) => compileExpression(place, context)) ?? ((value) => value);
  const update = filter.at('toStateData').ifPresent((place) => compileTarget(place, context));
  const replaces = filter.at('mode').text === 'replace';
  const merge = replaces ? (_: Json, incoming: Json): Json => incoming : merges[context.profile];
  if (readFlag(filter.at(fields.use)) === false) return undefined;
  if (update) return { select, store: (data, value, scope) => update(data, (old) => merge(old, value), scope) };
  return {
    select,
    store(data, value) {
      if (value === null) return data;
      if (isObject(value) || (context.profile === 'sonataflow' && !replaces)) return merge(data, value);
      return { ...(isObject(data) ? data : {}), response: value };
    },
  };
}

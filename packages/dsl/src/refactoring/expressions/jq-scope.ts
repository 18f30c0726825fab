import type { JqNode, JqSpan } from '#expressions';
import type { ExpressionNote } from '../../document/place.ts';
import { each, spellPath, startsWith } from '../renames.ts';
import type { Demand, Edit, Spot } from '../tracking/plans.ts';
import { type Shape, type Source, soleInput } from '../tracking/shapes.ts';
import type { Tracker } from '../tracking/tracker.ts';

export type Variables = ReadonlyMap<string, Shape>;

export type JqFunction = (input: Shape, args: readonly JqNode[], caller: JqScope) => Shape;

/** What is known at one point of a jq expression. */
export interface JqScope {
  readonly tracker: Tracker;
  readonly note: ExpressionNote;
  readonly variables: Variables;
  /** By name and arity, as in `f/1`. */
  readonly functions: ReadonlyMap<string, JqFunction>;
  /** The expression names places to change. */
  readonly writing: boolean;
}

export function spotOf({ start }: JqSpan, { note }: JqScope): Spot {
  return { place: note.place, offset: note.offset + start };
}

export function binding(scope: JqScope, entries: Iterable<readonly [string, Shape]>): JqScope {
  return { ...scope, variables: new Map([...scope.variables, ...entries]) };
}

/**
 * Reaches a field afresh from `.` or from a variable, if one of them is sure to hold it. `respell` puts that path in
 * place of the last `length` steps that led to the field.
 */
export function detourTo(
  field: Source,
  length: number,
  input: Shape,
  { tracker, variables }: JqScope,
  respell: (path: string) => Edit,
): Demand[] | undefined {
  const replaced = field.trail.slice(-length).filter((site) => site !== undefined);
  if (replaced[0]?.place.tree?.spelling === undefined) return undefined;
  const destination = tracker.moves.destination(field.path);
  for (const [name, shape] of [[undefined, input] as const, ...variables]) {
    const anchor = soleInput(shape);
    if (!anchor?.stamp || anchor.stamp !== field.stamp) continue;
    const start = tracker.moves.destination(anchor.path);
    const steps = destination.slice(start.length);
    const demands = tracker.demandsOf(anchor);
    if (!demands || !startsWith(destination, start) || steps.includes(each)) continue;
    const edit = respell((name === undefined ? '' : `$${name}`) + spellPath(steps));
    return [...demands, ...replaced.map((site, index) => ({ site, edits: index === 0 ? [edit] : [] }))];
  }
  return undefined;
}

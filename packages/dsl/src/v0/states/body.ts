import type { Place } from '../../document/place.ts';
import type { Task } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { sequenceOf } from '../data/carrier.ts';
import type { Heading } from '../naming.ts';

/** One type of state. */
export interface StateKind {
  /** The task that does its work: from the state's data, once filtered, to its output before the filter. */
  compile(state: Place, heading: Heading, context: Context): Task;
  /** It has no `transition` or `end` of its own. */
  readonly branches?: boolean;
}

/** A type of state that is a list of steps. */
export function stepwise(steps: (state: Place, context: Context) => Task[]): StateKind {
  return { compile: (state, heading, context) => sequenceOf(heading, steps(state, context), context) };
}

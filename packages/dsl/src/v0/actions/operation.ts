import type { Json, Scope } from '#expressions';
import type { Place } from '../../document/place.ts';
import type { Task } from '../../program/task.ts';
import type { Context } from '../context.ts';
import type { Heading } from '../naming.ts';

/** What an action does, apart from its filters, condition, sleep and retries. */
export interface Operation {
  /** Its input is the state data that the action may see. */
  readonly task: Task;
  /** The action's result, from the task's. Undefined if it has none. By default the two are the same. */
  result?(raw: Json, scope: Scope): Json | undefined;
}

/** Compiles one kind of action. The task takes `heading`. Nothing if an error was reported. */
export type ActionKind = (action: Place, heading: Heading, context: Context) => Operation | undefined;

export function noResult(): undefined {
  return undefined;
}

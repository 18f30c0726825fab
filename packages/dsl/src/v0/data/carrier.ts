import { isObject, type Json, type JsonObject, type Scope } from '#expressions';
import type { Formula } from '../../program/formula.ts';
import { type SequenceTask, type Task, type TaskBase, workflowData } from '../../program/task.ts';
import type { Context } from '../context.ts';
import type { Heading } from '../naming.ts';

// From task to task goes the state data. Only inside a foreach state is it wrapped, as `{data, result}`, since an
// iteration's outcome is the result of whichever action came last. Tasks read it from the sequence around them rather
// than from their own input, so that they see what was amended while they waited.

const iterationData = 'data:iteration';

/** The variable that holds what goes from task to task here. */
export function carrierOf({ item }: Context): string {
  return item === undefined ? workflowData : iterationData;
}

export function sharing(context: Context): Pick<TaskBase, 'shares'> {
  return { shares: { data: carrierOf(context) } };
}

export function sequenceOf(heading: Heading, tasks: readonly Task[], context: Context): SequenceTask {
  return { ...heading, ...sharing(context), kind: 'sequence', tasks };
}

/** What is being carried, for a task that changes nothing of it. */
export function carried(context: Context): Formula {
  const name = carrierOf(context);
  return (_, scope) => scope.variable(name) ?? null;
}

export function unwrap({ item }: Context, load: Json): Json {
  return item === undefined ? load : (wrapped(load).data ?? null);
}

export function wrapped(load: Json | undefined): JsonObject {
  return isObject(load) ? load : {};
}

export function stateData(context: Context, scope: Scope): Json {
  return unwrap(context, scope.variable(carrierOf(context)) ?? null);
}

import type { Task, TaskEvent, TaskId, UserTask } from '#dsl';
import type { RecordOf } from '../records.ts';
import { type Run, record } from '../run.ts';
import type { Frame } from '../state.ts';
import { announce } from './announcing.ts';
import { userTaskOf } from './state.ts';

export type TaskChange = Omit<RecordOf<'usertask.changed'>, 'type' | 'frame'>;

/** The listeners of each event in turn, and any other work in its place among them. */
export function reactionsTo(task: UserTask, ...causes: (TaskEvent | Task | undefined)[]): TaskId[] | undefined {
  const ids = causes.flatMap((cause) =>
    typeof cause === 'string'
      ? task.listeners.flatMap(({ on, body }) => (on === cause ? body.id : []))
      : (cause?.id ?? []),
  );
  return ids.length > 0 ? ids : undefined;
}

export function announceTask(run: Run, frame: Frame, what: string, { by, action }: Partial<TaskChange> = {}): void {
  const { digest: _, ...task } = userTaskOf(run.state, frame.id);
  announce(run, frame, `usertask.${what.replace('_', '-')}`, task, {
    ...task,
    by: by ?? null,
    ...(action !== undefined && { action }),
  });
}

export function changeTask(run: Run, frame: Frame, change: TaskChange): void {
  record(run, { type: 'usertask.changed', frame: frame.id, ...change });
  announceTask(run, frame, change.change, change);
  run.agenda.push(frame.id);
}

/** Gives the task to somebody else, or to nobody. `assigned` follows `updated`, if the assignee is another. */
export function reassign(run: Run, frame: Frame, task: UserTask, change: TaskChange): void {
  const moves = change.set?.assignee !== userTaskOf(run.state, frame.id).assignee;
  changeTask(run, frame, { ...change, reactions: reactionsTo(task, 'updated', moves ? 'assigned' : undefined) });
}

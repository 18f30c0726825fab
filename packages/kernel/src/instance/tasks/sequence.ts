import type { SequenceTask, Task, TaskId } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { meetDeadline } from '../diversion.ts';
import type { Frame } from '../state.ts';
import { complete } from '../transitions/complete.ts';
import { start } from '../transitions/start.ts';

const positions = new WeakMap<SequenceTask, Map<TaskId, number>>();

function positionOf(task: SequenceTask, id: TaskId): number | undefined {
  let byId = positions.get(task);
  if (!byId) {
    byId = new Map(task.tasks.map((child, position) => [child.id, position]));
    positions.set(task, byId);
  }
  return byId.get(id);
}

/** Whether a jump to `id` lands in this task. */
export function holdsTask(task: Task, id: TaskId): boolean {
  return task.kind === 'sequence' && positionOf(task, id) !== undefined;
}

function nextTask(task: SequenceTask, { last }: Frame): Task | undefined {
  if (!last) return task.tasks[0];
  if (last.then === 'exit') return undefined;
  const position = positionOf(task, last.then ?? last.task);
  if (position === undefined) throw new Error(`the definition has no task ${last.then ?? last.task} in ${task.id}`);
  return task.tasks[last.then === undefined ? position + 1 : position];
}

export const sequence: Behaviour<SequenceTask> = {
  advance(run, frame, task) {
    if (frame.children.length > 0) return;
    const next = nextTask(task, frame);
    if (next && frame.parent === undefined && meetDeadline(run)) return;
    if (next) start(run, frame, next, frame.data);
    else complete(run, frame, task, frame.data);
  },
};

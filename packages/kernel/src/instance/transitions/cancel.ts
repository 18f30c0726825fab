import { type Run, record, taskOf } from '../run.ts';
import { type Frame, frameOf, rootOf } from '../state.ts';
import { behaviourOf } from '../tasks/table.ts';

export function cancel(run: Run, frame: Frame): void {
  const task = taskOf(run, frame);
  cancelChildren(run, frame);
  behaviourOf(task).release?.(run, frame, task);
  record(run, { type: 'task.cancelled', frame: frame.id, task: task.id });
}

export function cancelChildren(run: Run, { children }: Frame): void {
  for (let child = children.at(-1); child !== undefined; child = children.at(-1))
    cancel(run, frameOf(run.state, child));
}

export function cancelEverything(run: Run): void {
  const root = rootOf(run.state);
  if (root) cancel(run, root);
}

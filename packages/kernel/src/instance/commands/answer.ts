import type { CommandOf } from '../commands.ts';
import { type Run, taskOf } from '../run.ts';
import { behaviourOf } from '../tasks/table.ts';
import { guarded } from '../transitions/fault.ts';

export function answer(run: Run, { frame: id, from, outcome }: CommandOf<'answer'>): void {
  const frame = run.state.frames[id];
  if (!frame) return;
  const task = taskOf(run, frame);
  run.answered = from;
  guarded(run, frame, task, () => behaviourOf(task).answer?.(run, frame, task, from, outcome));
}

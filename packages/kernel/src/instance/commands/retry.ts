import { register } from '../registrations.ts';
import { type Run, record, taskOf } from '../run.ts';
import { type Frame, isOpen, parentOf } from '../state.ts';
import { behaviourOf } from '../tasks/table.ts';
import { beginRun } from '../transitions/begin.ts';
import { cancel } from '../transitions/cancel.ts';
import { complete } from '../transitions/complete.ts';
import { guarded } from '../transitions/fault.ts';
import { armTimeout, start } from '../transitions/start.ts';

/** Continues a faulted instance from the task that failed, together with the branches that the fault cancelled. */
export function retry(run: Run): void {
  record(run, { type: 'workflow.retried' });
  register(run);
  const frames = Object.values(run.state.frames);
  if (frames.length === 0) beginRun(run);
  for (const frame of frames) {
    if (isOpen(run.state, frame)) guarded(run, frame, taskOf(run, frame), () => revive(run, frame));
  }
}

function revive(run: Run, frame: Frame): void {
  const task = taskOf(run, frame);
  const { unfinished, raw, slot, variables } = frame;
  if (unfinished?.stage === 'input') {
    cancel(run, frame);
    const parent = parentOf(run.state, frame);
    if (parent) start(run, parent, task, raw, { slot, variables });
    else beginRun(run);
  } else if (unfinished) {
    complete(run, frame, task, unfinished.result, unfinished.then ?? 'continue');
  } else {
    armTimeout(run, frame, task);
    behaviourOf(task).revive?.(run, frame, task);
    run.agenda.push(frame.id);
  }
}

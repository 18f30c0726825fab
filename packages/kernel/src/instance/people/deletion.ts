import { type Run, taskOf } from '../run.ts';
import { type Frame, type InstanceState, parentOf } from '../state.ts';
import { changeTask, reactionsTo } from './changes.ts';
import type { Interruption } from './formats.ts';
import { userTaskOf } from './state.ts';

function isWithin(state: InstanceState, inner: Frame | undefined, outer: Frame): boolean {
  return inner !== undefined && (inner === outer || isWithin(state, parentOf(state, inner), outer));
}

/**
 * Deletes the open user tasks inside a frame that is about to be interrupted, and says whether the interruption must
 * wait for their listeners. The last task to finish those carries it out.
 */
export function awaitsDeletions(run: Run, outer: Frame, interruption: Interruption): boolean {
  const { state } = run;
  if (!state.userTasks || state.phase !== 'running') return false;
  let awaits = false;
  for (const frame of Object.values(state.frames)) {
    const task = taskOf(run, frame);
    if (task.kind !== 'user-task' || !frame.reactions || !isWithin(state, frame, outer)) continue;
    const reactions = reactionsTo(task, 'deleted');
    if (reactions && userTaskOf(state, frame.id).status === 'open') {
      changeTask(run, frame, { change: 'deleted', set: { status: 'cancelled' }, interruption, reactions });
    }
    // Nothing overtakes a cancellation, since an error handler could then lose it.
    awaits ||= frame.reactions.length > 0 && (frame.interruption === interruption || frame.interruption === 'cancel');
  }
  return awaits;
}

export function isCancelling(state: InstanceState): boolean {
  return Object.values(state.frames).some(({ interruption }) => interruption === 'cancel');
}

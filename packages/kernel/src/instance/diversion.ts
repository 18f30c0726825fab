import { standardProblem, type TaskId } from '#dsl';
import { difference } from '../values/difference.ts';
import { currentData } from './data.ts';
import { cancelWorkflow } from './ending.ts';
import { awaitsDeletions, isCancelling } from './people/deletion.ts';
import { register } from './registrations.ts';
import { type Run, record } from './run.ts';
import { type Frame, rootOf } from './state.ts';
import { cancelChildren } from './transitions/cancel.ts';
import { fault, raisedBy } from './transitions/fault.ts';

/** Makes the workflow leave what it is doing, and take its data to another task of the root. */
function divert(run: Run, root: Frame, to: TaskId, cancelling?: true): void {
  const data = difference(root.data, currentData(run.state, run.program));
  cancelChildren(run, root);
  record(run, { type: 'workflow.diverted', frame: root.id, to, data, cancelling });
  run.agenda.push(root.id);
}

/** Cancels the instance, after the `deleted` listeners of its user tasks. Cancelling it again cuts those short. */
export function cancelInstance(run: Run): void {
  if (isCancelling(run.state)) requestCancellation(run);
  else cancelAfterDeletions(run);
}

export function cancelAfterDeletions(run: Run): void {
  const root = rootOf(run.state);
  if (!root || !awaitsDeletions(run, root, 'cancel')) requestCancellation(run);
}

/** Cancels the instance, after the program's `onCancel`. Cancelling it again cuts that short. */
export function requestCancellation(run: Run): void {
  const { state, program } = run;
  const root = rootOf(state) ?? state.fallen?.find(({ parent }) => parent === undefined);
  if (program.onCancel === undefined || state.cancelling || !root?.done) {
    cancelWorkflow(run);
    return;
  }
  if (state.phase === 'faulted') {
    record(run, { type: 'workflow.retried' });
    register(run);
  }
  divert(run, root, program.onCancel, true);
}

/** Acts on a deadline that has passed, unless the root's current task may finish first. Says whether it did. */
export function meetDeadline(run: Run): boolean {
  const { state, program } = run;
  const root = state.overdue && state.phase === 'running' ? rootOf(state) : undefined;
  if (!root) return false;
  const { deadline } = program;
  const atWork = root.children.length > 0 && !Object.values(state.frames).some(({ listening }) => listening);
  if (deadline?.interrupt === false && atWork) return false;
  if (awaitsDeletions(run, root, 'deadline')) return true;

  if (!deadline) fault(run, root, raisedBy(program.root, standardProblem('timeout', 'the workflow timed out')));
  else if (deadline.then === undefined) requestCancellation(run);
  else divert(run, root, deadline.then);
  return true;
}

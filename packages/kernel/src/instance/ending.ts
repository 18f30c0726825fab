import { type Problem, standardProblem } from '#dsl';
import { followsInstances, scheduleKey } from '../schedule/schedule.ts';
import { measure } from '../values/size.ts';
import type { Outcome } from './commands.ts';
import { unregister } from './registrations.ts';
import { type Run, record, tell } from './run.ts';
import { cancelTied } from './subflows.ts';
import { cancelEverything } from './transitions/cancel.ts';

/** An output up to this size is written out in the last record, so that the lifecycle event can carry it. */
const repeatedOutputSize = 4096;

export function completeWorkflow(run: Run): void {
  if (run.state.cancelling) {
    cancelWorkflow(run);
    return;
  }
  cancelTied(run);
  const output = run.state.output ?? null;
  const small = measure(output).size <= repeatedOutputSize;
  record(run, { type: 'workflow.completed', output: small ? { value: output } : undefined });
  announce(run, { output });
}

export function faultWorkflow(run: Run, error: Problem): void {
  cancelTied(run);
  record(run, { type: 'workflow.faulted', error, keepUntil: run.world.now + run.world.settings.retentionMs });
  announce(run, { error });
}

/** Faults the workflow past every `try`. */
export function abortWorkflow(run: Run, error: Problem): void {
  cancelEverything(run);
  faultWorkflow(run, error);
}

export function cancelWorkflow(run: Run): void {
  const announced = run.state.phase === 'faulted';
  cancelEverything(run);
  cancelTied(run);
  record(run, { type: 'workflow.cancelled' });
  if (!announced) announce(run, { error: standardProblem('runtime', `the subflow ${run.state.id} was cancelled`) });
}

function announce(run: Run, outcome: Outcome): void {
  const { id, parent, workflow } = run.state;
  unregister(run);
  if (parent?.awaits || parent?.tied)
    tell(run, parent.instance, { type: 'answer', frame: parent.frame, from: id, outcome });
  if (!parent && followsInstances(run.program.schedule)) {
    run.messages.push({ to: scheduleKey(workflow), command: { type: 'ended', instance: id } });
  }
}

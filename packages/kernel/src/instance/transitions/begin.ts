import { type Run, record } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { rootOf } from '../state.ts';
import { setTimer } from '../timers.ts';
import { guarded } from './fault.ts';
import { start } from './start.ts';

/** Starts the root task of the instance's current run, under its deadline. */
export function beginRun(run: Run): void {
  const { state, program } = run;
  const allowed = state.handOver?.deadline;
  if (state.handOver) record(run, { type: 'workflow.proceeded' });
  start(run, undefined, program.root, state.input);
  const root = allowed !== undefined || program.deadline ? rootOf(state) : undefined;
  if (!root) return;
  guarded(run, root, program.root, () => {
    const delay = allowed ?? program.deadline?.after(root.input, scopeOf(run, root, program.root));
    if (delay !== undefined) setTimer(run, root, 'deadline', delay);
  });
}

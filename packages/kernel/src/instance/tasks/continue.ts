import type { ContinueTask } from '#dsl';
import { deployedProgram } from '../../programs.ts';
import type { Behaviour } from '../behaviour.ts';
import { checkedSize, record } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { cancelTied } from '../subflows.ts';
import { completeUpTo } from '../transitions/complete.ts';

/** The next run begins when the timer service rings, so a chain of runs is a chain of short jobs. */
export const continueTask: Behaviour<ContinueTask> = {
  advance(run, frame, task) {
    const { state, world } = run;
    const { workflow, digest } = deployedProgram(world, task.workflow);
    const scope = scopeOf(run, frame, task);
    const input = task.arguments ? task.arguments(frame.input, scope) : frame.input;
    checkedSize(run, "the next run's input", input);
    const baggage = task.baggage?.(frame.input, scope);
    const deadline = task.deadline?.(frame.input, scope);

    completeUpTo(run, frame, frame.input, () => false);
    cancelTied(run);
    // The timer service ignores an alarm for a time that it has just rung, so each hand-over has a later one.
    const due = Math.max(world.now, state.handedOverAt ?? 0) + 1;
    record(run, {
      type: 'workflow.continued',
      run: (state.run ?? 1) + 1,
      workflow,
      digest,
      input,
      baggage,
      due,
      deadline,
    });
  },
};

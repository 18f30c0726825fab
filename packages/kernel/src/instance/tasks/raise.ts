import type { RaiseTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { checkedSize } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { fault, raisedBy } from '../transitions/fault.ts';

export const raise: Behaviour<RaiseTask> = {
  advance(run, frame, task) {
    const error = task.error(frame.input, scopeOf(run, frame, task));
    checkedSize(run, 'the error', error);
    fault(run, frame, raisedBy(task, error));
  },
};

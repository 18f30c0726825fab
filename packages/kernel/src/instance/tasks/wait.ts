import type { WaitTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { scopeOf } from '../scope.ts';
import { setTimer } from '../timers.ts';
import { complete } from '../transitions/complete.ts';

export const wait: Behaviour<WaitTask> = {
  advance(run, frame, task) {
    if (frame.timers?.wait !== undefined) return;
    const duration = task.duration(frame.input, scopeOf(run, frame, task));
    if (Number.isFinite(duration)) setTimer(run, frame, 'wait', duration);
  },

  wake(run, frame, task) {
    complete(run, frame, task, frame.input);
  },
};

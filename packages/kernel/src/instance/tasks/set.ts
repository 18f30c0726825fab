import type { SetTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { scopeOf } from '../scope.ts';
import { complete } from '../transitions/complete.ts';

export const set: Behaviour<SetTask> = {
  advance(run, frame, task) {
    complete(run, frame, task, task.value(frame.input, scopeOf(run, frame, task)));
  },
};

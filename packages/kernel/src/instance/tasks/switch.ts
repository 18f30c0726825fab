import type { SwitchTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { scopeOf } from '../scope.ts';
import { complete } from '../transitions/complete.ts';

export const switchTask: Behaviour<SwitchTask> = {
  advance(run, frame, task) {
    const scope = scopeOf(run, frame, task);
    const chosen = task.cases.find(({ when }) => when?.(frame.input, scope) ?? true);
    complete(run, frame, task, frame.input, chosen?.then);
  },
};

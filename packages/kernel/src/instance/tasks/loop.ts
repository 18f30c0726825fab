import type { LoopTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { boundVariables } from '../evolve/frames.ts';
import { scopeOf } from '../scope.ts';
import { complete } from '../transitions/complete.ts';
import { start } from '../transitions/start.ts';
import { itemsOf } from './items.ts';

export const loop: Behaviour<LoopTask> = {
  advance(run, frame, task) {
    if (frame.children.length > 0) return;
    const each = { item: task.item, index: task.index, at: frame.done };
    const goesOn =
      each.at < itemsOf(run, frame, task).length &&
      (task.while?.(frame.data, scopeOf(run, frame, task, { variables: boundVariables({ each }, frame, null) })) ??
        true);
    if (goesOn) start(run, frame, task.body, frame.data, { each });
    else complete(run, frame, task, frame.data);
  },
};

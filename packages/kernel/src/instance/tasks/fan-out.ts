import type { FanOutTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { scopeOf } from '../scope.ts';
import { isOpen } from '../state.ts';
import { complete } from '../transitions/complete.ts';
import { start } from '../transitions/start.ts';
import { itemsOf } from './items.ts';

export const fanOut: Behaviour<FanOutTask> = {
  advance(run, frame, task) {
    if (frame.children.length > 0) return;
    const { length } = itemsOf(run, frame, task);
    const first = frame.results?.length ?? 0;
    if (first === length) {
      complete(run, frame, task, frame.results ?? []);
      return;
    }
    const batchSize = Math.max(1, task.batchSize?.(frame.input, scopeOf(run, frame, task)) ?? length);
    for (let at = first; at < Math.min(first + batchSize, length) && isOpen(run.state, frame); at++) {
      start(run, frame, task.body, frame.input, { slot: at, each: { item: task.item, index: task.index, at } });
    }
  },
};

import type { ConsumeTask } from '#dsl';
import { isObject } from '#expressions';
import type { Behaviour } from '../behaviour.ts';
import { scopeOf } from '../scope.ts';
import { setTimer } from '../timers.ts';
import { complete } from '../transitions/complete.ts';
import { start } from '../transitions/start.ts';

/** The frame's data is the latest output of `receive`, so its cursor is journalled like any other result. */
export const consume: Behaviour<ConsumeTask> = {
  advance(run, frame, task) {
    const scope = scopeOf(run, frame, task);
    if (frame.done === 0 && task.duration && frame.timers?.wait === undefined) {
      setTimer(run, frame, 'wait', task.duration(frame.input, scope));
    }
    if (frame.children.length > 0) return;

    const results = frame.results ?? [];
    const { message, cursor = null } = frame.done > 0 && isObject(frame.data) ? frame.data : {};
    const timeIsUp = task.duration !== undefined && frame.timers?.wait === undefined;
    if (frame.last?.task === task.receive.id && message !== undefined && task.accepts(message, scope)) {
      const { body, item, index } = task.foreach;
      start(run, frame, body, message, { slot: results.length, each: { item, index, at: results.length } });
    } else if (timeIsUp || !task.goesOn(results, scope)) complete(run, frame, task, results);
    else start(run, frame, task.receive, { cursor });
  },

  /** When its time is up, a message that is being processed is finished first. */
  wake(run, frame, task) {
    const processing = frame.children.some((child) => run.state.frames[child]?.slot !== undefined);
    if (!processing) complete(run, frame, task, frame.results ?? []);
  },
};

import type { ConsumeTask } from '#dsl';
import { isObject, type JsonObject } from '#expressions';
import type { Behaviour } from '../behaviour.ts';
import type { Run } from '../run.ts';
import { scopeOf } from '../scope.ts';
import type { Frame } from '../state.ts';
import { setTimer } from '../timers.ts';
import { cancelChildren } from '../transitions/cancel.ts';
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
    const { message, cursor = null, end } = received(frame);
    const timeIsUp = task.duration !== undefined && frame.timers?.wait === undefined;
    if (frame.last?.task === task.receive.id && message !== undefined && task.accepts(message, scope)) {
      const { body, item, index } = task.foreach;
      start(run, frame, body, message, { slot: results.length, each: { item, index, at: results.length } });
    } else if (end || timeIsUp || !task.goesOn(results, scope)) finish(run, frame, task);
    else start(run, frame, task.receive, { cursor });
  },

  /** When its time is up, a message that is being processed is finished first. */
  wake(run, frame, task) {
    const processing = frame.children.some((child) => run.state.frames[child]?.slot !== undefined);
    if (!processing) finish(run, frame, task);
  },
};

function received(frame: Frame): JsonObject {
  return frame.done > 0 && isObject(frame.data) ? frame.data : {};
}

/** A last `receive`, from `{cursor, end: true}` to `{cursor: null, end: true}`, frees what the broker keeps. */
function finish(run: Run, frame: Frame, task: ConsumeTask): void {
  const { cursor = null } = received(frame);
  cancelChildren(run, frame);
  if (cursor === null) complete(run, frame, task, frame.results ?? []);
  else start(run, frame, task.receive, { cursor, end: true });
}

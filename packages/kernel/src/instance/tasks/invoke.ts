import type { InvokeTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import { pastLimit, type Run, taskOf } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { type Frame, parentOf } from '../state.ts';
import { complete } from '../transitions/complete.ts';
import { start } from '../transitions/start.ts';

function nesting(run: Run, innermost: Frame): number {
  let depth = 0;
  for (let frame: Frame | undefined = innermost; frame; frame = parentOf(run.state, frame)) {
    if (taskOf(run, frame).kind === 'invoke') depth++;
  }
  return depth;
}

export const invoke: Behaviour<InvokeTask> = {
  advance(run, frame, task) {
    if (frame.children.length > 0) return;
    if (frame.last) {
      complete(run, frame, task, frame.data);
      return;
    }
    const limit = run.world.settings.limits.subflowDepth;
    if (nesting(run, frame) > limit)
      throw pastLimit(`functions call one another more than ${limit} deep (limits.subflowDepth)`);
    const input = task.arguments ? task.arguments(frame.input, scopeOf(run, frame, task)) : frame.input;
    start(run, frame, taskOf(run, { task: task.target }), input);
  },
};

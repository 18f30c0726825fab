import type { ForkTask } from '#dsl';
import type { Behaviour } from '../behaviour.ts';
import type { Run } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { type Frame, isOpen } from '../state.ts';
import { complete } from '../transitions/complete.ts';
import { fault } from '../transitions/fault.ts';
import { start } from '../transitions/start.ts';

function needed(run: Run, frame: Frame, task: ForkTask): number {
  const count = task.compete ? 1 : task.atLeast?.(frame.input, scopeOf(run, frame, task));
  return Math.min(count ?? task.branches.length, task.branches.length);
}

/** A skipped branch passes the input on, but it has won no race. */
function finished(frame: Frame, task: ForkTask): number {
  return task.compete ? frame.done - (frame.skipped ?? 0) : frame.done;
}

function unstarted(frame: Frame, task: ForkTask): number {
  return task.branches.length - (frame.results?.length ?? 0);
}

export const fork: Behaviour<ForkTask> = {
  advance(run, frame, task) {
    for (let slot = frame.results?.length ?? 0; slot < task.branches.length && isOpen(run.state, frame); slot++) {
      const branch = task.branches[slot];
      if (branch) start(run, frame, branch, frame.input, { slot });
    }
    if (!isOpen(run.state, frame)) return;
    const won = finished(frame, task) >= needed(run, frame, task);
    if (!won && frame.children.length > 0) return;

    const results = frame.results ?? [];
    if (!task.compete) complete(run, frame, task, results);
    else complete(run, frame, task, won && frame.last ? (results[frame.last.slot ?? 0] ?? null) : frame.input);
  },

  recover(run, frame, task, error) {
    const possible = finished(frame, task) + frame.children.length + unstarted(frame, task);
    if (possible < needed(run, frame, task)) fault(run, frame, error);
  },
};

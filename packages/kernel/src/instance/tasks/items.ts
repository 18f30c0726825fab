import type { FanOutTask, LoopTask } from '#dsl';
import type { Json } from '#expressions';
import { type Run, record, written } from '../run.ts';
import { scopeOf } from '../scope.ts';
import type { Frame } from '../state.ts';

/** The list that a task iterates over. It is computed once, and journalled. */
export function itemsOf(run: Run, frame: Frame, task: LoopTask | FanOutTask): Json[] {
  if (!frame.items) {
    const items = task.items(frame.input, scopeOf(run, frame, task));
    record(run, { type: 'items.listed', frame: frame.id, items: written(run, 'the list', frame.input, items) });
  }
  return frame.items ?? [];
}

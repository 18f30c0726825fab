import type { Place } from '../../document/place.ts';
import type { TaskBase, WaitTask } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { compileDuration } from '../formulas/duration.ts';

export function compileWait(task: Place, base: TaskBase, context: Context): WaitTask {
  return { ...base, kind: 'wait', duration: compileDuration(task.at('wait'), context) };
}

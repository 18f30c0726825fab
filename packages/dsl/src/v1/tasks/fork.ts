import type { Place } from '../../document/place.ts';
import type { ForkTask, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { declaredTasks } from './list.ts';
import { compileTask } from './task.ts';

export function compileFork(task: Place, base: TaskBase, context: Context): ForkTask {
  const list = task.at('fork', 'branches');
  const compete = task.at('fork', 'compete').value === true;
  if (compete && list.tree?.items?.length === 0) {
    list.error('structure', 'No branch can win, since there is none', "Add a branch, or remove 'compete'.");
  }
  const apart: Context = { ...context, siblings: new Map() };
  const branches = declaredTasks(list).places.flatMap((branch) => compileTask(branch, apart) ?? []);
  return { ...base, kind: 'fork', branches, compete };
}

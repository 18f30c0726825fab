import type { Place } from '../../document/place.ts';
import type { SequenceTask, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { compileTaskList } from './list.ts';

export function compileDo(task: Place, base: TaskBase, context: Context): SequenceTask {
  return { ...base, kind: 'sequence', tasks: compileTaskList(task.at('do'), context) };
}

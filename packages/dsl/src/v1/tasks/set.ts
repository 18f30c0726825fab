import type { Place } from '../../document/place.ts';
import type { SetTask, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { compileTemplate } from '../formulas/template.ts';

export function compileSet(task: Place, base: TaskBase, context: Context): SetTask {
  return { ...base, kind: 'set', value: compileTemplate(task.at('set'), context) };
}

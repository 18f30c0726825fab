import type { Place } from '../../document/place.ts';
import type { SwitchTask, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { compileCondition } from '../formulas/expression.ts';
import { compileFlow } from './flow.ts';

export function compileSwitch(task: Place, base: TaskBase, context: Context): SwitchTask {
  const declared = task.at('switch').namedItems();
  const conditional = declared.filter((place) => place.at('when').exists);
  const defaults = declared.filter((place) => !place.at('when').exists);
  for (const extra of defaults.slice(1)) {
    const message = `Both '${defaults[0]?.key}' and '${extra.key}' are default cases`;
    extra.error('structure', message, "Give all but one a 'when'.", 'key');
  }
  const cases = [...conditional, ...defaults].map((place) => ({
    name: place.key,
    when: place.at('when').ifPresent((condition) => compileCondition(condition, context)),
    then: compileFlow(place.at('then'), context) ?? 'continue',
  }));
  return { ...base, kind: 'switch', cases };
}

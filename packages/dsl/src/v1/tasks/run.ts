import type { Place } from '../../document/place.ts';
import { asWritten } from '../../document/tree.ts';
import type { CallTask, SubflowTask, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { isEnclosed } from '../formulas/expression.ts';
import { compileTemplate } from '../formulas/template.ts';
import { compileProcess, processOf } from './process.ts';

export function compileRun(task: Place, base: TaskBase, context: Context): CallTask | SubflowTask {
  const process = processOf(task);
  if (process) return compileProcess(task, process, base, context);
  const workflow = task.at('run', 'workflow');
  const version = workflow.at('version').ifPresent(constantText);
  return {
    ...base,
    kind: 'subflow',
    workflow: {
      namespace: constantText(workflow.at('namespace')),
      name: constantText(workflow.at('name')),
      ...(version !== undefined && version !== 'latest' && { version }),
    },
    arguments: workflow.at('input').ifPresent((input) => compileTemplate(input, context)),
    await: task.at('run', 'await').value !== false,
  };
}

function constantText(place: Place): string {
  const text = place.tree ? String(asWritten(place.tree).value) : '';
  if (isEnclosed(text)) {
    place.error(
      'structure',
      `A subflow's ${place.key} cannot be an expression`,
      "Choose among subflows with 'switch'.",
    );
  }
  return text;
}

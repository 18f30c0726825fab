import type { Place } from '../../document/place.ts';
import { asWritten } from '../../document/tree.ts';
import type { SubflowTask, TaskBase } from '../../program/task.ts';
import type { Context } from '../context.ts';
import { isEnclosed } from '../formulas/expression.ts';
import { compileTemplate } from '../formulas/template.ts';

export function compileRun(task: Place, base: TaskBase, context: Context): SubflowTask | undefined {
  const process = ['container', 'script', 'shell'].map((kind) => task.at('run', kind)).find(({ exists }) => exists);
  if (process) return process.unsupported(`'run: ${process.key}'`, 'Call a service over HTTP, or a host function.');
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

import type { Problem, Task } from '#dsl';
import type { InstanceView } from '#kernel';
import type { Engine } from '#runtime';
import type { Definition } from '../files/definitions.ts';
import { describeProblem, workflowName } from '../wording.ts';

/** A line for a person: `file:line:column` of the task that raised the error, in whichever subflow, and the error. */
export async function describeFault(
  engine: Engine,
  view: InstanceView,
  error: Problem,
  definitions: readonly Definition[],
): Promise<string> {
  const { items: faulted } = await engine.instances({ status: 'faulted', limit: 1000 });
  const originOf = (instance: InstanceView): InstanceView => {
    const subflow = faulted.find((each) => each.parent === instance.id && isPassedOn(each.error, error));
    return subflow ? originOf(subflow) : instance;
  };
  const origin = originOf(view);
  const name = workflowName(origin.workflow);
  const definition = definitions.find(({ program }) => workflowName(program.workflow) === name);
  if (!definition) return `${name}: the workflow faulted: ${describeProblem(error)}`;

  const { source, program } = definition;
  const task = innermost(program.tasks.values(), origin.error?.instance ?? '') ?? program.root;
  const subject = task === program.root ? 'the workflow' : `the task '${task.name}'`;
  return `${source.file}:${task.source.line}:${task.source.column}: ${subject} faulted: ${describeProblem(error)}`;
}

/** A parent raises its subflow's error again, with its own task as the `instance`. */
function isPassedOn(inner: Problem | undefined, outer: Problem): boolean {
  return inner?.type === outer.type && inner.status === outer.status && inner.detail === outer.detail;
}

function innermost(tasks: Iterable<Task>, pointer: string): Task | undefined {
  return [...tasks].filter(({ id }) => `${pointer}/`.startsWith(`${id}/`)).sort((a, b) => b.id.length - a.id.length)[0];
}

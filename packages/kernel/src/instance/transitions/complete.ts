import type { Flow, Task } from '#dsl';
import type { Json } from '#expressions';
import type { Change } from '../../values/change.ts';
import { difference } from '../../values/difference.ts';
import { completeWorkflow } from '../ending.ts';
import { checkedSize, type Run, record, taskOf, written } from '../run.ts';
import { scopeOf } from '../scope.ts';
import { type Frame, outputBase, parentOf } from '../state.ts';
import { holdsTask } from '../tasks/sequence.ts';
import { behaviourOf } from '../tasks/table.ts';
import { advance } from './advance.ts';
import { cancelChildren } from './cancel.ts';
import { fault, problemOf } from './fault.ts';
import { conform } from './start.ts';

/** Ends a task with the result of its own work, and lets its parent go on. */
export function complete(run: Run, frame: Frame, task: Task, result: Json, flow: Flow | undefined = task.then): void {
  const then = flow === 'continue' ? undefined : flow;
  const base = outputBase(frame);
  const size = result === frame.data ? undefined : checkedSize(run, 'the output', result);
  cancelChildren(run, frame);

  let output = result;
  let outputChange: Change | undefined;
  let contextChange: Change | undefined;
  try {
    if (task.output?.formula) output = task.output.formula(result, scopeOf(run, frame, task, { result }));
    conform('output', task.output?.schema, output);
    outputChange = output === result ? difference(base, result, size) : written(run, 'the output', base, output);
    if (task.export) {
      const { formula, schema } = task.export;
      const context = formula ? formula(output, scopeOf(run, frame, task, { result, output })) : run.state.context;
      conform('exported context', schema, context);
      contextChange = written(run, 'the context', run.state.context, context);
    }
  } catch (error) {
    fault(run, frame, problemOf(error, task), { stage: 'output', result: difference(base, result), then });
    return;
  }

  behaviourOf(task).release?.(run, frame, task);
  record(run, {
    type: 'task.completed',
    frame: frame.id,
    task: task.id,
    output: outputChange,
    context: contextChange,
    then,
  });
  follow(run, parentOf(run.state, frame), output, then);
}

function follow(run: Run, parent: Frame | undefined, output: Json, flow: Flow | undefined): void {
  if (!parent) completeWorkflow(run);
  else if (flow === 'end') endFrom(run, parent, output);
  else if (flow === undefined || flow === 'exit' || holdsTask(taskOf(run, parent), flow)) advance(run, parent);
  else leave(run, parent, output, flow);
}

function leave(run: Run, frame: Frame, output: Json, flow: Flow | undefined): void {
  complete(run, frame, taskOf(run, frame), output, flow);
}

/** The output goes straight to the workflow: the tasks in between complete without transforming it. */
function endFrom(run: Run, innermost: Frame, output: Json): void {
  const root = completeUpTo(run, innermost, output, ({ parent }) => parent === undefined);
  if (root) leave(run, root, output, 'continue');
}

/** Completes a task and those around it, with one output, as far as the first that is `spared`. Gives that one. */
export function completeUpTo(
  run: Run,
  innermost: Frame,
  output: Json,
  spared: (frame: Frame) => boolean,
): Frame | undefined {
  let frame: Frame | undefined = innermost;
  for (; frame && !spared(frame); frame = parentOf(run.state, frame)) {
    const task = taskOf(run, frame);
    cancelChildren(run, frame);
    behaviourOf(task).release?.(run, frame, task);
    record(run, {
      type: 'task.completed',
      frame: frame.id,
      task: task.id,
      output: difference(outputBase(frame), output),
      then: 'end',
    });
  }
  return frame;
}

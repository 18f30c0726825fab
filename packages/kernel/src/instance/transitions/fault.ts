import { type Problem, ProblemError, standardProblem, type Task } from '#dsl';
import { ExpressionError } from '#expressions';
import { faultWorkflow } from '../ending.ts';
import type { RecordOf } from '../records.ts';
import { type Run, record, taskOf } from '../run.ts';
import { type Frame, isOpen, parentOf } from '../state.ts';
import { behaviourOf } from '../tasks/table.ts';
import { cancelChildren } from './cancel.ts';

type Stage = Pick<RecordOf<'task.faulted'>, 'stage' | 'result' | 'then'>;

/** Ends a task with an error, which rises until a task recovers from it or the workflow faults. */
export function fault(run: Run, frame: Frame, error: Problem, stage?: Stage): void {
  const task = taskOf(run, frame);
  cancelChildren(run, frame);
  behaviourOf(task).release?.(run, frame, task);
  record(run, { type: 'task.faulted', frame: frame.id, task: task.id, error, ...stage });

  const parent = parentOf(run.state, frame);
  if (!parent) {
    faultWorkflow(run, error);
    return;
  }
  const parentTask = taskOf(run, parent);
  const { recover } = behaviourOf(parentTask);
  if (recover) guarded(run, parent, parentTask, () => recover(run, parent, parentTask, error));
  else fault(run, parent, error);
}

/** Takes a step on behalf of a task, which faults if the step throws. */
export function guarded(run: Run, frame: Frame, task: Task, step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!isOpen(run.state, frame)) throw error;
    fault(run, frame, problemOf(error, task));
  }
}

export function problemOf(error: unknown, task: Task): Problem {
  if (error instanceof ProblemError) return raisedBy(task, error.problem);
  const detail = error instanceof Error ? error.message : String(error);
  return raisedBy(task, standardProblem(error instanceof ExpressionError ? 'expression' : 'runtime', detail));
}

export function raisedBy(task: Task, problem: Problem): Problem {
  return { ...problem, instance: problem.instance ?? (task.source.pointer || '/') };
}

import { type Check, ProblemError, standardProblem, type Task } from '#dsl';
import type { Json } from '#expressions';
import type { Change } from '../../values/change.ts';
import { type Bindings, boundVariables } from '../evolve/frames.ts';
import { type Run, record, written } from '../run.ts';
import { type Place, scopeOf } from '../scope.ts';
import { type Frame, frameOf } from '../state.ts';
import { setTimer } from '../timers.ts';
import { fault, problemOf } from './fault.ts';

export interface Placement extends Bindings {
  slot?: number;
}

/** Starts a task, or skips it. It only joins the agenda, so a long sequence does not grow the stack. */
export function start(run: Run, parent: Frame | undefined, task: Task, raw: Json, placement: Placement = {}): void {
  const rawChange = written(run, 'the input', parent ? parent.data : run.state.input, raw);
  const { slot, each, variables } = placement;
  let input: Change | undefined;
  let failure: { error: unknown } | undefined;
  if (task.condition || task.input) {
    try {
      const bound = boundVariables(placement, parent, raw);
      const place: Place = { parent: parent?.id, raw, input: raw, startedAt: run.world.now, variables: bound };
      const scope = scopeOf(run, place, task);
      if (parent && task.condition && !task.condition(raw, scope)) {
        record(run, { type: 'task.skipped', task: task.id, parent: parent.id, slot });
        run.agenda.push(parent.id);
        return;
      }
      conform('input', task.input?.schema, raw);
      if (task.input?.formula) input = written(run, 'the input', raw, task.input.formula(raw, scope));
    } catch (error) {
      failure = { error };
    }
  }

  const id = run.state.nextFrame;
  record(run, {
    type: 'task.started',
    frame: id,
    task: task.id,
    parent: parent?.id,
    raw: rawChange,
    input,
    slot,
    each,
    variables,
  });
  const frame = frameOf(run.state, id);
  try {
    if (failure) throw failure.error;
    armTimeout(run, frame, task);
    run.agenda.push(id);
  } catch (error) {
    fault(run, frame, problemOf(error, task), { stage: 'input' });
  }
}

export function armTimeout(run: Run, frame: Frame, task: Task): void {
  if (task.timeout) setTimer(run, frame, 'timeout', task.timeout(frame.input, scopeOf(run, frame, task)));
}

export function conform(what: string, schema: Check | undefined, value: Json): void {
  const violation = schema?.(value);
  if (violation === undefined) return;
  throw new ProblemError(standardProblem('validation', `the ${what} does not match its schema: ${violation}`));
}

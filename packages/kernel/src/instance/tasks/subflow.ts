import type { SubflowTask } from '#dsl';
import { slotOf } from '../../keys.ts';
import { deployedProgram } from '../../programs.ts';
import type { Behaviour } from '../behaviour.ts';
import { checkedSize, pastLimit, type Run, record, tell } from '../run.ts';
import { scopeOf } from '../scope.ts';
import type { Frame } from '../state.ts';
import { contextOf } from '../trace.ts';
import { complete } from '../transitions/complete.ts';
import { fault, raisedBy } from '../transitions/fault.ts';

function launch(run: Run, frame: Frame, task: SubflowTask): void {
  const { state, world } = run;
  const { digest } = deployedProgram(world, task.workflow);
  const depth = (state.parent?.depth ?? 0) + 1;
  const { subflowDepth, subflowBreadth } = world.settings.limits;
  if (depth > subflowDepth) throw pastLimit(`subflows are nested more than ${subflowDepth} deep (limits.subflowDepth)`);
  if ((state.parent?.breadth ?? 1) > subflowBreadth) {
    throw pastLimit(`nested subflows have multiplied more than ${subflowBreadth} times (limits.subflowBreadth)`);
  }
  const input = task.arguments ? task.arguments(frame.input, scopeOf(run, frame, task)) : frame.input;
  checkedSize(run, "the subflow's input", input);

  const baggage = task.baggage?.(frame.input, scopeOf(run, frame, task));
  const tied = task.tied || undefined;
  const instance = world.newInstanceId(slotOf(state.id));
  record(run, { type: 'subflow.started', frame: frame.id, task: task.id, instance, tied });
  const parent = { instance: state.id, frame: frame.id, depth, awaits: task.await, tied };
  tell(run, instance, { type: 'start', digest, input, parent, baggage, trace: contextOf(state, frame) });
  if (!task.await) {
    complete(run, frame, task, frame.input);
    return;
  }
  for (const { event, at, keepUntil } of state.kept ?? []) {
    if (keepUntil > world.now) tell(run, instance, { type: 'address', arrival: { event, at } });
  }
}

export const subflow: Behaviour<SubflowTask> = {
  advance(run, frame, task) {
    if (frame.subflow === undefined) launch(run, frame, task);
  },

  answer(run, frame, task, from, outcome) {
    if (from !== frame.subflow) return;
    if ('output' in outcome) complete(run, frame, task, outcome.output);
    else if ('error' in outcome) fault(run, frame, raisedBy(task, { ...outcome.error, instance: undefined }));
    else launch(run, frame, task);
  },

  release(run, frame, task) {
    if (task.await && frame.subflow !== undefined && run.answered !== frame.subflow)
      tell(run, frame.subflow, { type: 'cancel' });
  },

  /** A faulted subflow goes on from its own failed task. One that is gone says so, and is launched anew. */
  revive(run, frame) {
    if (frame.subflow === undefined) return;
    tell(run, frame.subflow, { type: 'retry', parent: { instance: run.state.id, frame: frame.id } });
  },
};

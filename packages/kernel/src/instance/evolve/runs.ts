import { isObject } from '#expressions';
import { applyChange } from '../../values/change.ts';
import type { RecordOf } from '../records.ts';
import { frameOf, type InstanceState } from '../state.ts';

/** Frames go on being numbered, since the identities of calls and events are made of those numbers. */
export function continueRun(state: InstanceState, record: RecordOf<'workflow.continued'>): void {
  const { run, workflow, digest, input, baggage = state.baggage, due, deadline } = record;
  Object.assign(state, { run, workflow, digest, input, baggage, handedOverAt: due, handOver: { due, deadline } });
  state.frames = {};
  state.context = {};
  state.streak = 0;
  state.output = state.fallen = state.agenda = state.overdue = state.tied = undefined;
}

export function divertRoot(state: InstanceState, record: RecordOf<'workflow.diverted'>): void {
  const root = frameOf(state, record.frame);
  root.data = applyChange(root.data, record.data);
  root.last = { task: record.to, then: record.to };
  delete root.timers?.deadline;
  state.phase = 'running';
  state.cancelling ??= record.cancelling;
  state.fallen = state.held = state.overdue = undefined;
}

export function spawnCall(state: InstanceState, record: RecordOf<'call.spawned'>, at: number): void {
  const { input } = frameOf(state, record.from);
  const variables = applyChange(input, record.variables);
  state.spawned ??= {};
  state.spawned[record.frame] = {
    id: record.frame,
    task: record.task,
    digest: state.digest,
    startedAt: at,
    raw: input,
    input,
    data: input,
    children: [],
    done: 0,
    variables: isObject(variables) ? variables : undefined,
    call: { context: state.context, at },
  };
  state.nextFrame = record.frame + 1;
}

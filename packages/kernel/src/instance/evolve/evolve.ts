import { applyChange } from '../../values/change.ts';
import { evolvePeople } from '../people/state.ts';
import type { InstanceRecord, RecordOf } from '../records.ts';
import { frameOf, type InstanceState } from '../state.ts';
import { claimEvent, consumeEvent, keepEvent } from './events.ts';
import { closeFrame, fellFrame, openFrame, passOutput, reviveFrames } from './frames.ts';
import { continueRun, divertRoot, spawnCall } from './runs.ts';

/** Applies one record. It needs no program, so a journal reads the same whatever becomes of the compiler. */
export function evolve(state: InstanceState | undefined, record: InstanceRecord, at: number): InstanceState {
  if (record.type === 'workflow.started') return initialState(record, at);
  if (!state) throw new Error(`${record.type} came before the instance had started`);
  // The time of an instance's end stays what it was, however late a spawned call is answered.
  if (record.type !== 'call.settled') state.updatedAt = at;
  apply(state, record, at);
  return state;
}

function initialState(record: RecordOf<'workflow.started'>, at: number): InstanceState {
  const { id, workflow, digest, businessKey, parent, trace, baggage, registrations, input, consumed } = record;
  return {
    kind: 'instance',
    id,
    workflow,
    digest,
    businessKey,
    parent,
    trace,
    baggage,
    registrations,
    phase: 'running',
    startedAt: at,
    triggeredAt: record.triggeredAt ?? at,
    updatedAt: at,
    input,
    context: {},
    output: undefined,
    frames: {},
    nextFrame: 0,
    streak: 0,
    fallen: undefined,
    consumed: consumed?.identities.map((identity) => ({ identity, before: 0, by: [], keepUntil: consumed.keepUntil })),
  };
}

function apply(state: InstanceState, record: Exclude<InstanceRecord, { type: 'workflow.started' }>, at: number): void {
  switch (record.type) {
    case 'task.started':
      openFrame(state, record, at);
      return;
    case 'task.completed':
      closeFrame(state, record);
      return;
    case 'task.skipped': {
      const parent = frameOf(state, record.parent);
      state.streak++;
      parent.skipped = (parent.skipped ?? 0) + 1;
      passOutput(state, parent, { task: record.task, slot: record.slot }, parent.data);
      return;
    }
    case 'task.faulted':
    case 'task.cancelled':
      fellFrame(state, record);
      return;
    case 'task.retried':
    case 'error.caught': {
      const frame = frameOf(state, record.frame);
      if (record.type === 'error.caught') {
        frame.caught = { catch: record.catch, error: record.error };
        frame.data = applyChange(frame.data, record.data);
      } else frame.retries = record.retry;
      delete frame.timers?.attempt;
      state.fallen = undefined;
      return;
    }
    case 'items.listed': {
      const frame = frameOf(state, record.frame);
      const items = applyChange(frame.input, record.items);
      frame.items = Array.isArray(items) ? items : [];
      return;
    }
    case 'timer.set': {
      const frame = frameOf(state, record.frame);
      frame.timers = { ...frame.timers, [record.name]: record.due };
      if (record.due > at && (record.name === 'wait' || record.name === 'retry')) state.streak = 0;
      return;
    }
    case 'timer.fired':
      delete frameOf(state, record.frame).timers?.[record.name];
      if (record.name === 'deadline') state.overdue = true;
      return;
    case 'call.requested':
      frameOf(state, record.frame).call = { context: state.context, at };
      state.streak = 0;
      return;
    case 'call.spawned':
      spawnCall(state, record, at);
      return;
    case 'call.settled':
      delete state.spawned?.[record.frame];
      return;
    case 'subflow.started':
      frameOf(state, record.frame).subflow = record.instance;
      if (record.tied) state.tied = [...(state.tied ?? []), record.instance];
      return;
    case 'subflow.settled':
      state.tied = state.tied?.filter((instance) => instance !== record.instance);
      return;
    case 'data.amended':
      for (const { frame: id, data } of record.frames) {
        const frame = frameOf(state, id);
        frame.data = applyChange(frame.data, data);
      }
      return;
    case 'workflow.continued':
      continueRun(state, record);
      return;
    case 'workflow.diverted':
      divertRoot(state, record);
      return;
    case 'listen.opened': {
      const frame = frameOf(state, record.frame);
      frame.listening = { satisfied: [], bound: {}, queue: [], ...frame.listening, awaited: record.awaited };
      frame.results ??= [];
      return;
    }
    case 'listen.closed':
      return;
    case 'event.consumed':
      consumeEvent(state, record, at);
      return;
    case 'event.kept':
      keepEvent(state, record, at);
      return;
    case 'event.claimed':
      claimEvent(state, record, at);
      return;
    case 'event.emitted':
      if (record.frame !== undefined) frameOf(state, record.frame).data = record.event;
      return;
    case 'usertask.created':
    case 'usertask.changed':
    case 'conversation.opened':
    case 'conversation.said':
    case 'conversation.changed':
      evolvePeople(state, record, at);
      return;
    case 'command.held':
      state.held ??= [];
      state.held.push({ command: record.command, at });
      return;
    case 'workflow.yielded':
      state.agenda = record.frames;
      return;
    case 'workflow.proceeded':
      state.agenda = state.handOver = undefined;
      return;
    case 'workflow.suspended':
      state.phase = 'suspended';
      return;
    case 'workflow.resumed':
      state.phase = 'running';
      state.held = undefined;
      return;
    case 'workflow.completed':
      state.phase = 'completed';
      state.tied = undefined;
      state.output = applyChange(state.output ?? null, record.output);
      return;
    case 'workflow.cancelled':
      state.phase = 'cancelled';
      state.fallen = state.held = state.agenda = state.error = state.keepUntil = undefined;
      state.handOver = state.tied = undefined;
      return;
    case 'workflow.faulted':
      state.phase = 'faulted';
      state.error = record.error;
      state.keepUntil = record.keepUntil;
      state.agenda = state.held = state.overdue = state.tied = undefined;
      return;
    case 'workflow.retried':
      state.phase = 'running';
      state.error = state.keepUntil = undefined;
      state.streak = 0;
      reviveFrames(state, at);
      return;
    default:
      throw new Error(
        `${JSON.stringify(record satisfies never)} is no known record; a later release may have written it`,
      );
  }
}

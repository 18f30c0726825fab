import { type Problem, type WorkflowReference, writtenId } from '#dsl';
import type { Json } from '#expressions';
import type { Keys } from '../events/matching.ts';
import { isoTime } from '../time.ts';
import { callIdentity } from './calls.ts';
import type { TimerName } from './records.ts';
import { type Frame, hasEnded, type InstanceState } from './state.ts';
import { timersOf } from './timers.ts';

export const instanceStatuses = [
  'pending',
  'running',
  'waiting',
  'suspended',
  'completed',
  'faulted',
  'cancelled',
] as const;

export type InstanceStatus = (typeof instanceStatuses)[number];

export type Wait = { task: string } & (
  | { kind: 'event'; type?: string; correlation?: Keys }
  | { kind: 'timer'; timer: TimerName; due: string }
  | { kind: 'call'; idempotencyKey: string }
  | { kind: 'subflow'; instance: string }
  | { kind: 'user-task'; id: string; assignee: string | null; candidateUsers: string[]; candidateGroups: string[] }
  | { kind: 'conversation'; id: string; user: string | null }
);

/** An instance as the API shows it. Times are ISO 8601. */
export type InstanceView = {
  id: string;
  workflow: WorkflowReference;
  status: InstanceStatus;
  businessKey?: string;
  parent?: string;
  /** The number of its current run, once it has continued as a new one. */
  run?: number;
  startedAt: string;
  updatedAt: string;
  endedAt?: string;
  output?: Json;
  error?: Problem;
  /** The first hundred things that it waits for. */
  waitingOn: Wait[];
  /** The number of its latest record. */
  seq: number;
};

const shownWaits = 100;

function pointerOf(frame: Frame): string {
  return writtenId(frame.task) || '/';
}

function waitsForPeople(state: InstanceState): Wait[] {
  if (!state.userTasks && !state.conversations) return [];
  return Object.values(state.frames).flatMap((frame): Wait[] => {
    const task = pointerOf(frame);
    const userTask = state.userTasks?.[frame.id];
    if (userTask?.status === 'open') {
      const { id, assignee, candidateUsers, candidateGroups } = userTask;
      return [{ kind: 'user-task', task, id, assignee, candidateUsers, candidateGroups }];
    }
    const conversation = state.conversations?.[frame.id];
    return conversation ? [{ kind: 'conversation', task, id: conversation.id, user: conversation.user }] : [];
  });
}

function waitsOf(state: InstanceState): Wait[] {
  const waits = waitsForPeople(state);
  for (const frame of Object.values(state.frames)) {
    if (waits.length >= shownWaits) break;
    if (!frame.call && frame.subflow === undefined && !frame.listening) continue;
    if (frame.listening && state.conversations?.[frame.parent ?? -1]) continue;
    const task = pointerOf(frame);
    if (frame.call) waits.push({ kind: 'call', task, idempotencyKey: callIdentity(state, frame) });
    if (frame.subflow !== undefined) waits.push({ kind: 'subflow', task, instance: frame.subflow });
    frame.listening?.awaited.forEach(({ type, keys, once }, filter) => {
      if (!(once && frame.listening?.satisfied.includes(filter)))
        waits.push({ kind: 'event', task, type, correlation: keys });
    });
  }
  for (const { frame, name, due } of timersOf(state).slice(0, shownWaits)) {
    waits.push({ kind: 'timer', task: pointerOf(frame), timer: name, due: isoTime(due) });
  }
  return waits.slice(0, shownWaits);
}

export function statusOf(state: InstanceState): InstanceStatus {
  if (state.phase !== 'running') return state.phase;
  return state.agenda || state.handOver || Object.values(state.frames).some(({ call }) => call) ? 'running' : 'waiting';
}

export function viewOf(state: InstanceState, seq: number): InstanceView {
  const ended = hasEnded(state);
  const updatedAt = isoTime(state.updatedAt);
  return {
    id: state.id,
    workflow: state.workflow,
    status: statusOf(state),
    businessKey: state.businessKey,
    parent: state.parent?.instance,
    run: state.run,
    startedAt: state.startedAt === state.updatedAt ? updatedAt : isoTime(state.startedAt),
    updatedAt,
    endedAt: ended ? updatedAt : undefined,
    output: state.output,
    error: state.error,
    waitingOn: ended ? [] : waitsOf(state),
    seq,
  };
}

export function isFinal(status: InstanceStatus): boolean {
  return status === 'completed' || status === 'faulted' || status === 'cancelled';
}

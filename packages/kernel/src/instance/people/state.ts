import {
  type ConversationTerms,
  type TaskId,
  type TaskTerms,
  userActionVariable,
  userTaskVariable,
  type WorkflowReference,
} from '#dsl';
import type { JsonObject } from '#expressions';
import { isoTime } from '../../time.ts';
import type { RecordOf } from '../records.ts';
import { frameOf, type InstanceState } from '../state.ts';
import type { Delegation, InboxStatus, PeopleRecord, Saying } from './formats.ts';

/** What user tasks and conversations have in common. They outlive their frames, so each names its program. */
type Engagement = {
  id: string;
  instanceId: string;
  workflow: WorkflowReference;
  businessKey?: string;
  digest: string;
  task: TaskId;
  status: InboxStatus;
  /** What has been submitted, or collected. */
  data: JsonObject;
  /** Counts its changes. */
  revision: number;
  createdAt: string;
  updatedAt: string;
};

export type UserTaskState = Engagement &
  Omit<TaskTerms, 'delegateTo' | 'delegateReason'> & {
    delegation: Delegation | null;
    overdue?: boolean;
    outcome?: string;
    decision?: string;
    completedBy?: string;
  };

export type ConversationMessage = Saying & { role: 'user' | 'agent'; by?: string; at: string };

export type ConversationState = Engagement &
  Omit<ConversationTerms, 'userMessage' | 'relayMessage'> & {
    messages: ConversationMessage[];
    /** How many of the messages the agent has taken up. Absent until its first turn. */
    heard?: number;
    /** The path of the field that it last asked for. */
    asking?: string[] | null;
    /** No model helps it. */
    unaided?: boolean;
    /** It has what it needs, and an outcome is to be chosen or is running. */
    weighing?: boolean;
  };

/** A listener or an action that waits for its turn, with what it is to see. */
export type Reaction = { task: TaskId; variables: JsonObject };

export function inboxId(instance: string, frame: number): string {
  return `${instance}.${frame}`;
}

/** Undefined for a text that `inboxId` cannot have given. */
export function parseInboxId(id: string): { instance: string; frame: number } | undefined {
  const [, instance, frame] = /^([\da-f-]{36})\.(0|[1-9]\d{0,14})$/.exec(id) ?? [];
  return instance === undefined ? undefined : { instance, frame: Number(frame) };
}

export function userTaskOf(state: InstanceState, frame: number): UserTaskState {
  const task = state.userTasks?.[frame];
  if (!task) throw new Error(`instance ${state.id} has no user task in frame ${frame}`);
  return task;
}

export function conversationOf(state: InstanceState, frame: number): ConversationState {
  const conversation = state.conversations?.[frame];
  if (!conversation) throw new Error(`instance ${state.id} has no conversation in frame ${frame}`);
  return conversation;
}

/** A task or a conversation is replaced and never changed, since replies, views and listeners hold on to it. */
export function evolvePeople(state: InstanceState, record: PeopleRecord, at: number): void {
  const time = isoTime(at);
  switch (record.type) {
    case 'usertask.created':
      createTask(state, record, time);
      return;
    case 'usertask.changed':
      changeTask(state, record, time);
      return;
    case 'conversation.opened':
      state.conversations ??= {};
      state.conversations[record.frame] = {
        ...begun(state, record, time),
        ...record.terms,
        data: record.data ?? {},
        messages: [],
      };
      return;
    case 'conversation.said': {
      const { type: _, frame, ...message } = record;
      const { messages, user } = conversationOf(state, frame);
      const changes = { messages: [...messages, { ...message, at: time }], user: user ?? message.by ?? null };
      changeConversation(state, frame, changes, time);
      return;
    }
    case 'conversation.changed':
      changeConversation(state, record.frame, record.set, time);
      return;
  }
}

function begun(state: InstanceState, { frame, task }: { frame: number; task: TaskId }, time: string): Engagement {
  const { id, workflow, businessKey, digest } = state;
  return {
    id: inboxId(id, frame),
    instanceId: id,
    workflow,
    ...(businessKey !== undefined && { businessKey }),
    digest,
    task,
    status: 'open',
    data: {},
    revision: 1,
    createdAt: time,
    updatedAt: time,
  };
}

function createTask(state: InstanceState, record: RecordOf<'usertask.created'>, time: string): void {
  const { delegateTo: to, delegateReason: reason, ...terms } = record.terms;
  const task: UserTaskState = { ...begun(state, record, time), ...terms, delegation: null };
  if (to !== undefined) {
    task.delegation = { state: 'pending', from: terms.assignee, to, ...(reason !== undefined && { reason }) };
    task.owner ??= terms.assignee;
    task.assignee = to;
  }
  storeTask(state, record, task, null);
}

function changeTask(state: InstanceState, record: RecordOf<'usertask.changed'>, time: string): void {
  const { frame, set, data, action, by = null, interruption } = record;
  const before = userTaskOf(state, frame);
  const task: UserTaskState = {
    ...before,
    ...set,
    data: { ...before.data, ...data },
    revision: before.revision + 1,
    updatedAt: time,
  };
  if (set?.status) frameOf(state, frame).interruption = interruption;
  if (set?.status === 'completed' || interruption !== undefined) delete frameOf(state, frame).timers?.due;
  storeTask(state, record, task, action === undefined ? null : { actionCode: action, data: data ?? {}, user: by });
}

function storeTask(
  state: InstanceState,
  { frame: id, reactions = [] }: { frame: number; reactions?: TaskId[] },
  task: UserTaskState,
  action: JsonObject | null,
): void {
  state.userTasks ??= {};
  state.userTasks[id] = task;
  state.streak = 0;
  const frame = frameOf(state, id);
  const variables = { [userTaskVariable]: task, [userActionVariable]: action };
  frame.reactions = [...(frame.reactions ?? []), ...reactions.map((reaction) => ({ task: reaction, variables }))];
}

/**
 * Each change but that of its status settles the child that last ended, so `last` is set only while that waits to be
 * acted on.
 */
function changeConversation(
  state: InstanceState,
  frame: number,
  changes: Partial<ConversationState>,
  time: string,
): void {
  const before = conversationOf(state, frame);
  state.conversations ??= {};
  state.conversations[frame] = { ...before, ...changes, revision: before.revision + 1, updatedAt: time };
  state.streak = 0;
  if (!changes.status) frameOf(state, frame).last = undefined;
}

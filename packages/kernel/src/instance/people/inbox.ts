import type { InstanceState } from '../state.ts';
import type { InboxStatus, Person } from './formats.ts';
import { involvedIn } from './rights.ts';
import type { ConversationState, UserTaskState } from './state.ts';

/** A user task or a conversation, as the views keep it. It is found on each of its shelves, which are one-line texts. */
export type InboxEntry = { id: string; shelves: string[]; suspended: boolean } & (
  | { kind: 'task'; task: UserTaskState }
  | { kind: 'conversation'; conversation: ConversationState }
);

export function shelf(
  kind: InboxEntry['kind'],
  status: InboxStatus,
  by: 'user' | 'group' | 'anyone' | 'instance' | 'conversationId',
  name = '',
): string {
  return `${kind}:${status}:${by}:${JSON.stringify(name)}`;
}

/** The shelves that make up a person's inbox. */
export function shelvesOf(kind: InboxEntry['kind'], status: InboxStatus, { user, groups }: Person): string[] {
  if (user === undefined) return [];
  return [
    shelf(kind, status, 'user', user),
    shelf(kind, status, 'anyone'),
    ...groups.map((group) => shelf(kind, status, 'group', group)),
  ];
}

/** Once somebody holds a task, it leaves the other candidates' inboxes. */
function taskEntry(task: UserTaskState, suspended: boolean): InboxEntry {
  const { id, status, instanceId } = task;
  const offered = task.assignee === null;
  const users = new Set([...involvedIn(task), ...(offered ? task.candidateUsers : [])]);
  const shelves = [
    shelf('task', status, 'instance', instanceId),
    ...Array.from(users, (user) => shelf('task', status, 'user', user)),
    ...(offered ? task.candidateGroups.map((group) => shelf('task', status, 'group', group)) : []),
    ...(offered && task.anyone ? [shelf('task', status, 'anyone')] : []),
  ];
  return { id, shelves, suspended, kind: 'task', task };
}

function conversationEntry(conversation: ConversationState, suspended: boolean): InboxEntry {
  const { id, status, instanceId, user, conversationId } = conversation;
  const shelves = [shelf('conversation', status, 'instance', instanceId)];
  if (user !== null) shelves.push(shelf('conversation', status, 'user', user));
  if (conversationId !== undefined) shelves.push(shelf('conversation', status, 'conversationId', conversationId));
  return { id, shelves, suspended, kind: 'conversation', conversation };
}

export function inboxEntryOf(state: InstanceState, frame: number): InboxEntry | undefined {
  const suspended = state.phase === 'suspended';
  const task = state.userTasks?.[frame];
  const conversation = state.conversations?.[frame];
  return task ? taskEntry(task, suspended) : conversation && conversationEntry(conversation, suspended);
}

/** Undefined for an instance that has never involved a person. */
export function inboxOf(state: InstanceState): InboxEntry[] | undefined {
  if (!state.userTasks && !state.conversations) return undefined;
  const frames = Object.keys({ ...state.userTasks, ...state.conversations });
  return frames.flatMap((frame) => inboxEntryOf(state, Number(frame)) ?? []);
}

import type { Verdict } from '../../entity.ts';
import type { Person, TaskRequest } from './formats.ts';
import type { ConversationState, UserTaskState } from './state.ts';

export type Act = TaskRequest['act'];

export type Objection = Extract<Verdict, { type: 'refused' }>;

export function objection(ground: Objection['ground'], reason: string): Objection {
  return { type: 'refused', ground, reason };
}

/** Whoever may not see something is told the same as if it did not exist. */
export function unseen(what: 'user task' | 'conversation', id: string): Objection {
  return objection('not-found', `you have no ${what} ${id}`);
}

function isCandidate(task: UserTaskState, { user, groups }: Person): boolean {
  if (user === undefined) return false;
  return (
    task.anyone === true ||
    task.candidateUsers.includes(user) ||
    task.candidateGroups.some((group) => groups.includes(group))
  );
}

/** Those whose inbox holds the task, whoever works on it. */
export function involvedIn({ assignee, owner, watcher, delegation }: UserTaskState): string[] {
  return [...new Set([assignee, owner, watcher, delegation?.from, delegation?.to])].flatMap((user) => user ?? []);
}

export function seesTask(task: UserTaskState, person: Person): boolean {
  return person.user !== undefined && (involvedIn(task).includes(person.user) || isCandidate(task, person));
}

/** A conversation that names no user is for whoever knows its id, until somebody replies. */
export function seesConversation({ user }: ConversationState, person: Person): boolean {
  return user === null || user === person.user;
}

interface Standing {
  readonly holds: boolean;
  readonly owns: boolean;
  readonly mayClaim: boolean;
  readonly isDelegated: boolean;
}

type Rule = (task: UserTaskState, standing: Standing) => Objection | undefined;

const forbidden = (task: UserTaskState, who: string, what: string): Objection =>
  objection('forbidden', `only ${who} of user task ${task.id} may ${what}`);

const conflict = (task: UserTaskState, state: string): Objection =>
  objection('conflict', `user task ${task.id} ${state}`);

const awaitsResolution = (task: UserTaskState): Objection =>
  conflict(task, `is delegated to ${task.assignee}, who must resolve it first`);

/** A candidate may work on a task that nobody holds without claiming it first. */
const works: Rule = (task, { holds, mayClaim }) =>
  holds || (task.assignee === null && mayClaim) ? undefined : forbidden(task, 'the assignee', 'work on it');

const rules: Readonly<Record<Act, Rule>> = {
  claim(task, { mayClaim }) {
    if (task.assignee !== null) return conflict(task, `is already assigned to ${task.assignee}`);
    return mayClaim ? undefined : forbidden(task, 'a candidate', 'claim it');
  },
  release(task, { holds, owns, isDelegated }) {
    if (task.assignee === null) return conflict(task, 'is not assigned');
    if (!holds && !owns) return forbidden(task, 'the assignee or the owner', 'release it');
    if (isDelegated) return awaitsResolution(task);
    const claimable =
      task.anyone || task.owner !== null || task.candidateUsers.length + task.candidateGroups.length > 0;
    return claimable ? undefined : conflict(task, 'has no candidate who could claim it; assign it to somebody instead');
  },
  assign(task, { holds, owns }) {
    if (task.owner !== null) return owns ? undefined : forbidden(task, 'the owner', 'assign it');
    return holds ? undefined : forbidden(task, 'the assignee', 'assign it');
  },
  delegate(task, { holds, owns, isDelegated }) {
    if (!holds && !owns) return forbidden(task, 'the assignee or the owner', 'delegate it');
    return isDelegated ? awaitsResolution(task) : undefined;
  },
  resolve(task, { holds, isDelegated }) {
    if (!isDelegated) return conflict(task, 'is not delegated');
    return holds ? undefined : forbidden(task, 'the delegate', 'resolve it');
  },
  complete: (task, standing) =>
    standing.isDelegated && (standing.holds || standing.owns) ? awaitsResolution(task) : works(task, standing),
  action: works,
};

const acts: readonly Act[] = ['claim', 'release', 'assign', 'delegate', 'resolve', 'complete', 'action'];

/** Why this person may not do that to the task now, whatever they submit. */
export function objectionTo(act: Act, task: UserTaskState, person: Person, suspended: boolean): Objection | undefined {
  if (!seesTask(task, person)) return unseen('user task', task.id);
  const holds = person.user === task.assignee;
  const owns = person.user === task.owner;
  const mayClaim = owns || isCandidate(task, person);
  if (!holds && !mayClaim) return objection('forbidden', `you may read user task ${task.id}, but not act on it`);
  if (task.status !== 'open') return conflict(task, `is ${task.status}`);
  if (suspended) return conflict(task, 'must wait until its instance is resumed');
  return rules[act](task, { holds, owns, mayClaim, isDelegated: task.delegation?.state === 'pending' });
}

export function allowedActs(task: UserTaskState, person: Person, suspended: boolean): Act[] {
  return acts.filter(
    (act) => (act !== 'action' || task.actions.length > 0) && !objectionTo(act, task, person, suspended),
  );
}

export function objectionToSaying(
  conversation: ConversationState,
  person: Person,
  suspended: boolean,
): Objection | undefined {
  const { id, status } = conversation;
  if (!seesConversation(conversation, person)) return unseen('conversation', id);
  if (status !== 'open') return objection('conflict', `conversation ${id} is ${status}`);
  return suspended ? objection('conflict', `conversation ${id} must wait until its instance is resumed`) : undefined;
}

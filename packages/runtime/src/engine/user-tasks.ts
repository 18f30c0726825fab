import type { TaskOutcome } from '#dsl';
import type { JsonObject } from '#expressions';
import {
  type Act,
  allowedActs,
  type InboxEntry,
  objectionTo,
  type Person,
  seesTask,
  type TaskRequest,
  type UserTaskState,
  unseen,
} from '#kernel';
import type { Page } from '../ports/views.ts';
import { type Inbox, type InboxQuery, refusalFor } from './inbox.ts';

/** A user task as one person sees it. */
export type UserTaskView = Omit<UserTaskState, 'digest' | 'outcomes'> & {
  /** The JSON Schema of what is to be submitted, unless the form is an outside tool's. */
  form?: JsonObject;
  /** An outcome has a `form` only if that is not the task's. */
  outcomes: (TaskOutcome & { form?: JsonObject })[];
  suspended: boolean;
  /** What this person may do now. */
  allowed: Act[];
};

type TaskEntry = Extract<InboxEntry, { kind: 'task' }>;

async function present(inbox: Inbox, { task, suspended }: TaskEntry, person: Person): Promise<UserTaskView> {
  const definition = await inbox.definitionOf(task);
  const schemaOf = (outcome?: TaskOutcome): JsonObject | undefined =>
    definition?.kind === 'user-task' ? definition.formOf(task, outcome)?.schema : undefined;
  const { digest: _, ...shown } = task;
  const form = schemaOf();
  const outcomes = task.outcomes.map((outcome) =>
    schemaOf(outcome) === form ? outcome : { ...outcome, form: schemaOf(outcome) },
  );
  return { ...shown, form, outcomes, suspended, allowed: allowedActs(task, person, suspended) };
}

export async function listTasks(inbox: Inbox, person: Person, query: InboxQuery): Promise<Page<UserTaskView>> {
  const { items, next } = await inbox.of('task', person, query);
  const seen = items.flatMap((entry) => (entry.kind === 'task' && seesTask(entry.task, person) ? entry : []));
  return { items: await Promise.all(seen.map((entry) => present(inbox, entry, person))), next };
}

export async function readTask(inbox: Inbox, person: Person, id: string): Promise<UserTaskView> {
  const { entry } = await inbox.ask(id);
  if (entry?.kind !== 'task' || !seesTask(entry.task, person)) throw refusalFor(unseen('user task', id));
  return present(inbox, entry, person);
}

export async function actOnTask(inbox: Inbox, person: Person, id: string, request: TaskRequest): Promise<UserTaskView> {
  const { user, groups } = person;
  const { verdict, entry } = await inbox.ask(id, (frame) => ({
    type: 'act',
    frame,
    person: { user, groups: [...groups] },
    request,
  }));
  if (verdict.type === 'refused') throw refusalFor(verdict);
  if (verdict.type === 'accepted' && entry?.kind === 'task') return present(inbox, entry, person);
  // The instance has ended, and only the views remember its tasks.
  const objection = entry?.kind === 'task' ? objectionTo(request.act, entry.task, person, false) : undefined;
  throw refusalFor(objection ?? unseen('user task', id));
}

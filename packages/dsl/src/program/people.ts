import type { Json, JsonObject } from '#expressions';
import type { Check, Condition, Formula } from './formula.ts';
import type { Flow, Task, TaskBase } from './task.ts';

/** What a person is asked to fill in. */
export interface Form {
  readonly schema: JsonObject;
  readonly check: Check;
  /** Checks the fields that are there, and misses none. */
  readonly checkDraft: Check;
}

export const taskEvents = [
  'created',
  'assigned',
  'updated',
  'completed',
  'deleted',
  'timeout',
  'action_taken',
] as const;

export type TaskEvent = (typeof taskEvents)[number];

export type TaskOutcome = { code: string; name: string; decision?: string; formKey?: string };

/** What a user task is created with. */
export type TaskTerms = {
  name: string;
  taskKey: string;
  formKey?: string;
  description?: string;
  /** What the people who see the task are shown. */
  details?: Json;
  assignee: string | null;
  owner: string | null;
  watcher: string | null;
  candidateUsers: string[];
  candidateGroups: string[];
  /** The definition names nobody, so that everybody is a candidate. */
  anyone?: boolean;
  delegateTo?: string;
  delegateReason?: string;
  dueDate?: string;
  escalateTo?: string;
  outcomes: TaskOutcome[];
  actions: { code: string; name: string }[];
};

/** The variables of a user task's listeners and actions: the task as it was then, and the action that was taken. */
export const userTaskVariable = 'userTask';
export const userActionVariable = 'userAction';

/** Waits until a person completes it. Its listeners and actions run one at a time, each on the last one's output. */
export interface UserTask extends TaskBase {
  readonly kind: 'user-task';
  readonly terms: Formula<TaskTerms>;
  /** The form for an outcome's or the task's `formKey`. With no key, or the task's, that may be an inline one. */
  formOf(terms: Pick<TaskTerms, 'formKey'>, outcome?: TaskOutcome): Form | undefined;
  readonly listeners: readonly { readonly on: TaskEvent; readonly body: Task }[];
  /** In the order of the terms' outcomes. */
  readonly outcomes: readonly { readonly body?: Task; readonly then?: Flow }[];
  /** In the order of the terms' actions. */
  readonly actions: readonly { readonly body?: Task }[];
  /** Its output, from the completed task. By default its data passes on. */
  result?(completed: JsonObject): Json;
}

export type Media = { uuid?: string; url?: string; base64Data?: string; mimeType?: string; description?: string };

export type Utterance = { text: string; media: Media[] };

/** What a conversation is opened with. */
export type ConversationTerms = {
  agentName: string;
  role: 'relay' | 'facilitator';
  /** The name by which a channel knows it. Several conversations may share one. */
  conversationId?: string;
  user: string | null;
  channel?: Json;
  /** What the agent knows beforehand, whether the form asks for it or not. */
  known: JsonObject;
  /** What the user said to bring it about. */
  userMessage?: string;
  relayMessage?: Utterance;
};

/** Within a conversation, the variable that holds it as it is now. */
export const conversationVariable = 'conversation:current';

/** The type of the events that bring a user's message. Their `subject` names the conversation. */
export const replyEventType = 'io.millrace.conversation.reply.v1';

export interface AgentOutcome {
  readonly when: Condition;
  /** Runs on the task's data, and its output replaces that. */
  readonly body: Task;
  readonly finish: boolean;
  /** What the agent says before it finishes or goes on. */
  readonly message?: Formula<string>;
  readonly then?: Flow;
}

/** Talks with a person until its form is filled in, and then follows the first outcome that holds. */
export interface ConversationTask extends TaskBase {
  readonly kind: 'conversation';
  readonly terms: Formula<ConversationTerms>;
  /** A relay has none. */
  readonly form?: Form;
  /** Waits for the next reply that comes as an event, and outputs its data. */
  readonly hear: Task;
  /** Outputs `{data, reply, asks}` as a model makes them of the conversation, or null if none does. */
  readonly consult: Task;
  /** The last always holds. */
  readonly outcomes: readonly AgentOutcome[];
}

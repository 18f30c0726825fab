import type { SpanProcessor } from '@opentelemetry/sdk-trace';
import type * as z from 'zod';
import type { HostFunction } from '#connectors';
import type { CloudEvent } from '#dsl';
import type { Json } from '#expressions';
import type { ConversationMessage, InstanceState, InstanceView, TaskRequest } from '#kernel';
import type {
  Clock,
  ConversationView,
  Deployed,
  Deployment,
  HistoryItem,
  InboxQuery,
  InstanceQuery,
  Logger,
  Page,
  UserTaskView,
} from '#runtime';
import type { AccessOptions } from '#server';
import type { libraryModel, readingModel } from './options.ts';

/** The config file's settings, and what only a program can give. With no `data` or `kafka`, all is kept in memory. */
export type MillraceOptions = z.input<typeof libraryModel> & {
  /** Targets of `call`, by name. Each is called at least once for a task. */
  readonly functions?: Readonly<Record<string, HostFunction>>;
  readonly clock?: Clock;
  /** Such as pino's. By default nothing is logged. */
  readonly logger?: Logger;
  /** Gets the spans of instances, in place of the exporter that `OTEL_*` variables ask for. `close` flushes it. */
  readonly spanProcessor?: SpanProcessor;
};

export type ValidateOptions = z.input<typeof readingModel> & {
  /** The names of the functions that the program supplies. */
  readonly functions?: readonly string[];
};

/** YAML or JSON text, the file that holds it, or the document itself. */
export type Definition = string | { readonly file: string | URL } | { readonly [field: string]: unknown };

/** A CloudEvent that may lack `specversion`, `id` and `source`. */
export interface EventDraft {
  readonly type: string;
  readonly data?: unknown;
  readonly [attribute: string]: unknown;
}

/** Somebody whom the program has identified. */
export interface Person {
  readonly user: string;
  readonly groups?: readonly string[];
}

export interface StartOptions {
  readonly businessKey?: string;
  /** A second start of the workflow with this key gives the first one's instance. */
  readonly idempotencyKey?: string;
}

/**
 * An engine in this process. A `workflow` is `namespace/name`, or a name that is unique, with or without `@version`.
 * Values are copied on the way in and out. Methods reject with a `Refusal`.
 */
export interface Millrace {
  /** With `replace`, other content under a used version takes that version over, for new instances. */
  deploy(definition: Definition, options?: { readonly replace?: boolean }): Promise<Deployment>;
  workflows(): Promise<Deployed[]>;

  /** Resolves once the start is durable. */
  start(workflow: string, input?: unknown, options?: StartOptions): Promise<InstanceView>;
  /** Starts an instance and gives its output. A fault is thrown as a `ProblemError`, whose `cause` is the instance. */
  run(workflow: string, input?: unknown, options?: StartOptions): Promise<Json>;
  /** With `waitMs`, waits up to that long for it to end. */
  instance(id: string, options?: { readonly waitMs?: number }): Promise<InstanceView>;
  /** Newest first, and a hundred to a page unless `limit` is given. */
  instances(query?: Partial<InstanceQuery>): Promise<Page<InstanceView>>;
  history(id: string, page?: { readonly limit?: number; readonly cursor?: string }): Promise<Page<HistoryItem>>;
  /** The fold of its records up to `seq`, or of all. */
  stateAt(id: string, seq?: number): Promise<{ seq: number; state: InstanceState }>;

  cancel(id: string): Promise<InstanceView>;
  suspend(id: string): Promise<InstanceView>;
  resume(id: string): Promise<InstanceView>;
  /** Continues a faulted instance from the task that failed. */
  retry(id: string): Promise<InstanceView>;

  /** A person's open user tasks, unless `status` asks for others. */
  userTasks(person: Person, query?: Partial<InboxQuery>): Promise<Page<UserTaskView>>;
  userTask(person: Person, id: string): Promise<UserTaskView>;
  /** Such as `{act: 'claim'}` or `{act: 'complete', outcome, data}`. Resolves once the change is durable. */
  act(person: Person, id: string, request: TaskRequest): Promise<UserTaskView>;
  conversations(person: Person, query?: Partial<InboxQuery>): Promise<Page<ConversationView>>;
  /** Here and in `say`, `id` may also be a `conversationId`. */
  messages(person: Person, id: string): Promise<ConversationMessage[]>;
  /** Waits up to ten seconds for the agent's answer. */
  say(person: Person, id: string, text: string): Promise<ConversationView>;

  /** Resolves to the completed event once it is durable. */
  send(event: EventDraft): Promise<CloudEvent>;
  /** Follows emitted and lifecycle events from now on. Resolves to the function that stops that. */
  onEvent(listener: (event: CloudEvent) => unknown): Promise<() => void>;

  /** Resolves when nothing can go further. After a skipping clock is put forward, it fires the timers that are due. */
  settled(): Promise<void>;
  /** When the earliest timer is due, in epoch milliseconds. */
  nextAlarm(): Promise<number | undefined>;

  /** Serves the HTTP API, on 127.0.0.1:8080 by default, and resolves to its URL. Port 0 picks a free one. */
  listen(options?: AccessOptions & { readonly host?: string; readonly port?: number }): Promise<string>;
  /** Lets calls finish for up to `shutdownGrace`, then frees everything. */
  close(): Promise<void>;
}

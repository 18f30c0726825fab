import type { CloudEvent, DefinitionSource, Diagnostic, ResourceLoader, WorkflowReference } from '#dsl';
import type { Json, JsonObject } from '#expressions';
import type {
  ConversationMessage,
  InstanceRecord,
  InstanceState,
  InstanceView,
  Person,
  Saying,
  TaskRequest,
  TraceContext,
} from '#kernel';
import type { Clock } from '../clock.ts';
import type { EventReport, Insight } from '../insight/insight.ts';
import type { Backend } from '../ports/backend.ts';
import type { Outlet } from '../ports/bus.ts';
import type { Connector } from '../ports/connector.ts';
import type { Logger } from '../ports/logger.ts';
import type { Observer } from '../ports/observer.ts';
import type { InstanceQuery, Page } from '../ports/views.ts';
import type { Settings } from '../settings.ts';
import type { Measurements } from '../telemetry/measurements.ts';
import type { ConversationView } from './conversations.ts';
import type { InboxQuery } from './inbox.ts';
import type { Period } from './listing.ts';
import type { UserTaskView } from './user-tasks.ts';

export interface EngineOptions {
  /** The engine starts it, and closes it and the connector when it closes. */
  readonly backend: Backend;
  readonly connector: Connector;
  /** `$runtime.version`. */
  readonly version: string;
  readonly settings?: Settings;
  readonly clock?: Clock;
  readonly logger?: Logger;
  readonly observers?: readonly Observer[];
  /** Besides the back end's own. */
  readonly outlets?: readonly Outlet[];
  /** Whether the connector supplies a function of this name. */
  readonly hasFunction?: (name: string) => boolean;
  /** Looks up a secret that a definition declares. */
  readonly secret?: (name: string) => Json | undefined;
  /** Fetches the documents that a definition refers to, unless `deploy` is given another way. */
  readonly load?: ResourceLoader;
  /** When false, `every`, `cron` and `after` start nothing. */
  readonly schedules?: boolean;
}

export type Deployed = WorkflowReference & { digest: string; language: string; title?: string; deployedAt: string };

export interface Deployment {
  readonly workflow: Deployed;
  /** False if this very content was there already. */
  readonly created: boolean;
  readonly warnings: readonly Diagnostic[];
}

/** What a wait is for: the instance's end, as by default, or also its first wait. */
export type Until = 'ended' | 'stopped';

export interface WithData {
  readonly view: InstanceView;
  /** The data that a live instance has reached, or else its output. */
  readonly data: Json;
}

export interface StartOptions {
  /** By default the newest. */
  readonly version?: string;
  readonly businessKey?: string;
  /** A second start of the workflow with this key gives the first one's instance. */
  readonly idempotencyKey?: string;
  /** The trace that the instance joins. Without one it has its own. */
  readonly trace?: TraceContext;
  /** What a 0.x instance knows of the request that started it. It is journalled, so it must hold no credentials. */
  readonly baggage?: JsonObject;
  readonly until?: Until;
  /** Waits up to this long for the instance to end. */
  readonly waitMs?: number;
  /** Called when the start is durable and the wait for its end begins, for a caller that may have to answer sooner. */
  readonly onWaiting?: (view: InstanceView) => void;
}

export type Action = 'cancel' | 'suspend' | 'resume' | 'retry';

/** A record, with its number, its time, and the type of the command that caused it. */
export type HistoryItem = { seq: number; at: string; cause: string } & InstanceRecord;

/** Methods reject with a `Refusal`. Values pass in and out by reference, and neither side may change them. */
export interface Engine extends Insight {
  readonly settings: Settings;
  /** With `replace`, other content under a used version takes that version over, for new instances. */
  deploy(source: DefinitionSource, options?: { replace?: boolean; load?: ResourceLoader }): Promise<Deployment>;
  /** Every version of every workflow: by name, then newest first. */
  workflows(): Promise<Deployed[]>;
  /** Without a version, the newest. */
  definition(
    namespace: string,
    name: string,
    version?: string,
  ): Promise<Deployed & { source: DefinitionSource; definition: Json }>;

  start(namespace: string, name: string, input: Json, options?: StartOptions): Promise<InstanceView>;
  instance(id: string, options?: { waitMs?: number }): Promise<InstanceView>;
  instances(query: InstanceQuery & Period): Promise<Page<InstanceView>>;
  history(id: string, page: { limit: number; cursor?: string }): Promise<Page<HistoryItem>>;
  /** The fold of the instance's records up to `seq`, or of all. */
  stateAt(id: string, seq?: number): Promise<{ seq: number; state: InstanceState }>;
  control(id: string, action: Action): Promise<InstanceView>;
  data(id: string): Promise<WithData>;
  /** Replaces the data of a live 0.x instance, or merges into it. */
  amend(id: string, data: Json, merge: boolean): Promise<WithData>;

  /** A person's inbox. What they may not see is `not-found` to all these methods. */
  userTasks(person: Person, query: InboxQuery): Promise<Page<UserTaskView>>;
  userTask(person: Person, id: string): Promise<UserTaskView>;
  /** Resolves once the change is durable. Its listeners may still be running. */
  act(person: Person, id: string, request: TaskRequest): Promise<UserTaskView>;
  conversations(person: Person, query: InboxQuery): Promise<Page<ConversationView>>;
  /** Here and below, `id` may also be a `conversationId`. This gives the latest open conversation that has it. */
  conversation(person: Person, id: string): Promise<ConversationView>;
  messages(person: Person, id: string): Promise<ConversationMessage[]>;
  /** Waits up to `waitMs` for the agent's answer, if that needs a call. */
  say(person: Person, id: string, saying: Saying, options?: { waitMs?: number }): Promise<ConversationView>;

  /** Resolves once the events, which must be valid, are durable. */
  send(events: readonly CloudEvent[]): Promise<void>;
  /** Sends them in the same way, and then waits up to `waitMs` to learn what became of each. */
  sendAndReport(events: readonly CloudEvent[], waitMs: number): Promise<EventReport[]>;
  /** Follows emitted and lifecycle events from now on. Resolves to the function that stops that. */
  follow(listener: (event: CloudEvent) => void): Promise<() => void>;

  /** Resolves when this process's partitions can go no further: no command, call or due timer is left. */
  settled(): Promise<void>;
  /** When the earliest timer of this process's partitions is due. */
  nextAlarm(): Promise<number | undefined>;
  /** What this process has done, and how its partitions stand. */
  measurements(): Measurements;
  /** Why the engine cannot serve just now. Empty when it can. */
  hindrances(): string[];
  /** What does not work just now, although it can serve. */
  impairments(): string[];
  /** Lets calls and the outbox finish for up to `graceMs` (5 s by default). What is cut short runs again later. */
  close(graceMs?: number): Promise<void>;
}

import type { Json, JsonObject, Scope } from '#expressions';
import type { CloudEvent, EventStrategy } from './events.ts';
import type { Check, Condition, Duration, Formula } from './formula.ts';
import type { ConversationTask, UserTask } from './people.ts';
import type { Problem } from './problem.ts';

/**
 * Names a task in the journal, so the same definition must give the same ids in every release. A task that the author
 * wrote has its JSON Pointer. One that the compiler adds, such as a loop's body, has a suffix: see `implicitId`.
 */
export type TaskId = string;

/** No JSON Pointer holds `~` before a letter, so these ids never collide with an author's. */
export function implicitId(owner: TaskId, role: string): TaskId {
  return `${owner}~${role}`;
}

const implicitSuffix = /~[a-z][^/]*$/;

export function isImplicit(id: TaskId): boolean {
  return implicitSuffix.test(id);
}

/** The pointer of what the author wrote, also for a task that the compiler added for it. */
export function writtenId(id: TaskId): TaskId {
  return id.replace(implicitSuffix, '');
}

/**
 * What follows a task: `continue`, `exit`, `end`, or the id of a task. A jump to a task of an outer sequence
 * completes each task that it leaves.
 */
export type Flow = string;

export interface SourcePosition {
  readonly pointer: string;
  readonly line: number;
  readonly column: number;
}

export interface Transformation {
  readonly formula?: Formula;
  readonly schema?: Check;
}

/**
 * A task that shares its data under this name holds the workflow's own data, and not some value on the way. The
 * innermost one has an instance's current data, which can be read and amended from outside.
 */
export const workflowData = 'data:workflow';

export interface TaskBase {
  readonly id: TaskId;
  readonly name: string;
  /** Where the task stands in its definition. Errors that it raises have this pointer as their `instance`. */
  readonly source: SourcePosition;
  /** `$task.definition`. */
  readonly definition: Json;
  /** On the raw input. When it fails the task is skipped: the input passes through, and `then` is ignored. */
  readonly condition?: Condition;
  /** The schema checks the raw input, before the formula. */
  readonly input?: Transformation;
  /** The schema checks the formula's result. */
  readonly output?: Transformation;
  /** From the transformed output to the new `$context`, which the schema checks. */
  readonly export?: Transformation;
  readonly timeout?: Duration;
  readonly then?: Flow;
  /** Variables through which it, and the tasks inside it, see its input and its current data. They cost no storage. */
  readonly shares?: { readonly input?: string; readonly data?: string };
}

/** Runs tasks in turn, each on the output of the one before. */
export interface SequenceTask extends TaskBase {
  readonly kind: 'sequence';
  readonly tasks: readonly Task[];
}

/** Binds each item of a list, and its index, to variables for a body. */
export interface Iteration {
  readonly item: string;
  readonly index: string;
  readonly body: Task;
}

/** Runs the body once for each item, each time on the output of the time before. */
export interface LoopTask extends TaskBase, Iteration {
  readonly kind: 'loop';
  readonly items: Formula<Json[]>;
  /** Tested on the current data before each iteration, with the item bound. */
  readonly while?: Condition;
}

/** Runs the body for all items at once, or `batchSize` at a time, on the task's input. Outputs keep the items' order. */
export interface FanOutTask extends TaskBase, Iteration {
  readonly kind: 'fan-out';
  readonly items: Formula<Json[]>;
  readonly batchSize?: Formula<number>;
}

/** Runs branches at once on the task's input. The output lists theirs in order, with null for one that was cancelled. */
export interface ForkTask extends TaskBase {
  readonly kind: 'fork';
  readonly branches: readonly Task[];
  /** How many must complete (by default all). The rest are then cancelled. It faults once too few are left. */
  readonly atLeast?: Formula<number>;
  /** The first branch to complete gives the output by itself. */
  readonly compete?: boolean;
}

/** Passes its input on, and follows the first case that holds. One with no condition always does. */
export interface SwitchTask extends TaskBase {
  readonly kind: 'switch';
  readonly cases: readonly { readonly name: string; readonly when?: Condition; readonly then: Flow }[];
}

export interface SetTask extends TaskBase {
  readonly kind: 'set';
  readonly value: Formula;
}

export interface RaiseTask extends TaskBase {
  readonly kind: 'raise';
  readonly error: Formula<Problem>;
}

/** Its conditions are tested on the error, and its durations are computed from the try's input. */
export interface RetryPolicy {
  readonly when?: Condition;
  /** The delay before the nth retry, counted from 1. `random` lies in [0, 1), for jitter. */
  delay(retry: number, random: number, input: Json, scope: Scope): number;
  readonly maxRetries?: number;
  readonly attemptTimeout?: Duration;
  readonly totalTimeout?: Duration;
}

export interface Catch {
  /** The variable that holds the error, for the conditions and the body. */
  readonly variable: string;
  /** Tested on the error. */
  readonly when?: Condition;
  readonly retry?: RetryPolicy;
  /** Runs on the try's input. Without one the error is dropped, or raised again if retries ran out. */
  readonly body?: Task;
  readonly then?: Flow;
}

export interface TryTask extends TaskBase {
  readonly kind: 'try';
  readonly body: Task;
  /** The first that holds handles the error. */
  readonly catches: readonly Catch[];
  /** A caught error goes on with the `workflowData` that the body had reached, in place of the try's input. */
  readonly keepsProgress?: boolean;
}

export interface WaitTask extends TaskBase {
  readonly kind: 'wait';
  /** An infinite one sets no timer. */
  readonly duration: Duration;
}

export interface EmitTask extends TaskBase {
  readonly kind: 'emit';
  /** Valid attributes and data. The kernel adds `specversion`, `id` and `time` where they are missing. */
  readonly event: Formula<JsonObject & { source: string; type: string }>;
}

/** Consumes events, and outputs them in a list. */
export interface ListenTask extends TaskBase {
  readonly kind: 'listen';
  readonly strategy: EventStrategy;
  /** What the task takes from an event. */
  read(event: CloudEvent): Json;
  /** Runs for one event at a time while the task stays open. What was read is its input, and its output is listed. */
  readonly foreach?: Iteration;
  /** Runs once the task listens, so that no reply to it can come too early. The timeout counts from its end. */
  readonly prompt?: { readonly task: Task; readonly timeout?: Duration };
}

/** Takes messages from a broker one at a time, and outputs a list of what the body makes of them. */
export interface ConsumeTask extends TaskBase {
  readonly kind: 'consume';
  /**
   * From `{cursor}`, null at first, to `{cursor, message?}`. The cursor is how a subscription survives a restart. A
   * last one, with `end`, lets the broker forget it.
   */
  readonly receive: Task;
  /** Tested on a message. */
  readonly accepts: Condition;
  readonly foreach: Iteration;
  /** Tested on the outputs so far, before each message is asked for. */
  goesOn(outputs: Json[], scope: Scope): boolean;
  /** How long to consume for at most. */
  readonly duration?: Duration;
}

/** Asks a connector for an effect. The arguments are computed when the call is made, and are not journalled. */
export interface CallTask extends TaskBase {
  readonly kind: 'call';
  /** Picks the connector: `http`, or `function` for one that the host program registered. */
  readonly protocol: string;
  /** The name by which the definition knows the function, if it has one. */
  readonly function?: string;
  readonly arguments: Formula;
}

/** Makes a call and passes its input on at once. The call's outcome is only recorded, even after the workflow's end. */
export interface SpawnTask extends TaskBase {
  readonly kind: 'spawn';
  readonly call: CallTask;
  /** The variables that the call keeps, since it outlives the tasks that bind them. */
  readonly captures: readonly string[];
}

/** Runs a reusable task of the same program. It sees none of the caller's variables. */
export interface InvokeTask extends TaskBase {
  readonly kind: 'invoke';
  readonly target: TaskId;
  readonly arguments?: Formula;
}

export interface SubflowTask extends TaskBase {
  readonly kind: 'subflow';
  /** Without a version, the newest one. */
  readonly workflow: { readonly namespace: string; readonly name: string; readonly version?: string };
  readonly arguments?: Formula;
  /** When false the task completes at once, with its input, and the subflow runs on by itself. */
  readonly await: boolean;
  /** A subflow that is not awaited is cancelled when this run ends. */
  readonly tied?: boolean;
  /** The subflow's `baggage`. */
  readonly baggage?: Formula<JsonObject>;
}

/** Ends this run, and begins the instance's next one with nothing but an input. */
export interface ContinueTask extends TaskBase {
  readonly kind: 'continue';
  readonly workflow: SubflowTask['workflow'];
  readonly arguments?: Formula;
  /** The instance's `baggage` from then on. */
  readonly baggage?: Formula<JsonObject>;
  /** Takes the place of the time that the next run's own definition allows. */
  readonly deadline?: Duration;
}

export type Task =
  | SequenceTask
  | LoopTask
  | FanOutTask
  | ForkTask
  | SwitchTask
  | SetTask
  | RaiseTask
  | TryTask
  | WaitTask
  | EmitTask
  | ListenTask
  | ConsumeTask
  | CallTask
  | SpawnTask
  | InvokeTask
  | SubflowTask
  | ContinueTask
  | UserTask
  | ConversationTask;

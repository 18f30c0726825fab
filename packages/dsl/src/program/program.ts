import type { Json } from '#expressions';
import type { EventStrategy } from './events.ts';
import type { Task, TaskId } from './task.ts';

export type WorkflowReference = { namespace: string; name: string; version: string };

/** When a workflow starts by itself. Durations are in milliseconds. */
export interface Schedule {
  readonly every?: number;
  readonly after?: number;
  /** The first tick later than `time`. `timezone` applies unless the definition names its own. */
  readonly cron?: { next(time: number, timezone: string): number | undefined };
  /** Events that start an instance, whose input is the list of their envelopes. */
  readonly on?: EventStrategy;
  /** Whether a tick starts an instance while one from an earlier tick still runs. */
  readonly overlap: 'allow' | 'skip';
}

/** A definition of any language version, in the one form that the kernel runs. */
export interface Program {
  readonly workflow: WorkflowReference;
  /** Identifies the definition's content, whatever its layout and comments. */
  readonly digest: string;
  /** The version of the language that it was written in. For people: the kernel never reads it. */
  readonly language: string;
  readonly title?: string;
  /** `$workflow.definition`. */
  readonly definition: Json;
  /** The workflow as a task, with its input, output and timeout. Its id is `implicitId('', 'workflow')`. */
  readonly root: Task;
  /** Every task by id, the root, implicit tasks and functions included. */
  readonly tasks: ReadonlyMap<TaskId, Task>;
  readonly schedule?: Schedule;
}

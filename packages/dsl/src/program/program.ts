import type { Json } from '#expressions';
import type { EventStrategy, Routing } from './events.ts';
import type { Duration } from './formula.ts';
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
  /** When `on` needs several events, how soon after the first the others must come. */
  readonly within?: number;
  /** Whether a tick starts an instance while one from an earlier tick still runs. */
  readonly overlap: 'allow' | 'skip';
}

/** The time that a run may take. When it is up, the workflow leaves what it is doing and takes its data along. */
export interface Deadline {
  readonly after: Duration;
  /** When false, the root's current task may finish first, unless it listens. */
  readonly interrupt: boolean;
  /** The task of the root to go on with. Without one the instance is cancelled. */
  readonly then?: TaskId;
}

/** A definition of any language version, in the one form that the kernel runs. */
export interface Program {
  readonly workflow: WorkflowReference;
  /** Identifies the definition's content, whatever its layout and comments. */
  readonly digest: string;
  /** The version of the language that it was written in. For people: no behaviour depends on it. */
  readonly language: string;
  /** The dialect of that version, if it has several. The kernel never reads it. */
  readonly profile?: 'spec' | 'sonataflow';
  readonly title?: string;
  /** `$workflow.definition`. */
  readonly definition: Json;
  /** The workflow as a task, with its input, output and timeout. Its id is `implicitId('', 'workflow')`. */
  readonly root: Task;
  /** Every task by id, the root, implicit tasks and functions included. */
  readonly tasks: ReadonlyMap<TaskId, Task>;
  readonly schedule?: Schedule;
  readonly routing?: Routing;
  readonly deadline?: Deadline;
  /** The task of the root that runs when the instance is cancelled. The instance counts as cancelled once that ends. */
  readonly onCancel?: TaskId;
  /** How a patch is merged into the data of a live instance. Without it, that data cannot be changed from outside. */
  readonly mergeData?: (data: Json, patch: Json) => Json;
}

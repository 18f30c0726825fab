import type { Json, Scope } from '#expressions';
import type { Place } from '../document/place.ts';
import type { Program, WorkflowReference } from '../program/program.ts';
import type { Catch, Task, TaskId } from '../program/task.ts';
import type { LanguageOptions } from '../source.ts';
import type { Dialect } from './expressions/dialect.ts';

export type Profile = NonNullable<Program['profile']>;

/** States that can lead to one another: the main flow, or those that are used for compensation. */
export interface Region {
  readonly compensates: boolean;
  /** The task that an `end` leads to. */
  readonly end: TaskId;
  /** Gathers the tasks that lie between states: transitions and ends that do more than lead on. */
  readonly passages: Map<TaskId, Task>;
}

/** What the compiler knows at one point of a definition. */
export interface Context {
  readonly definition: Place;
  readonly workflow: WorkflowReference;
  readonly profile: Profile;
  readonly dialect: Dialect;
  readonly options: LanguageOptions;
  readonly startState: Place | undefined;
  readonly region: Region;
  /** The `timeouts` that apply here, innermost first. */
  readonly timeouts: readonly Place[];
  /** The parameter of the enclosing foreach state. */
  readonly item?: string;
  /** The variables that the enclosing state adds, and those of the kernel that they are made of. */
  readonly bound?: {
    readonly variables: Readonly<Record<string, (scope: Scope) => Json>>;
    readonly captures: readonly string[];
  };
  /** Gathers the handlers of a state's actions that lead out of the state. */
  readonly escapes: Catch[];
  /** Gathers the event definitions that the workflow waits for, by pointer. */
  readonly consumed: Map<string, Place>;
  /** Gathers the pointers of the starting events that a live instance can wait for again. */
  readonly awaitedAgain: Set<string>;
  /** Whether any expression may ask for the status or the headers of a response. */
  readonly readsResponses: boolean;
}

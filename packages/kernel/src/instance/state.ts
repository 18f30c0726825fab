import type { CloudEvent, Flow, Problem, TaskId, WorkflowReference } from '#dsl';
import type { Json, JsonObject } from '#expressions';
import type { KeptEvent } from '../events/keeping.ts';
import type { Progress } from '../events/matching.ts';
import type { HeldCommand, ParentLink } from './commands.ts';
import type { Interruption } from './people/formats.ts';
import type { ConversationState, Reaction, UserTaskState } from './people/state.ts';
import type { AwaitedEvent, TimerName } from './records.ts';
import type { TraceContext } from './trace.ts';

export type Listening = Progress & {
  awaited: AwaitedEvent[];
  /** Consumed, and not yet through the `foreach`. */
  queue: CloudEvent[];
  /** The event behind the last of the frame's results. */
  latest?: CloudEvent;
};

/** One task that has started and not ended. The fields after `children` are each for the kinds that need them. */
export type Frame = {
  id: number;
  task: TaskId;
  parent?: number;
  startedAt: number;
  raw: Json;
  input: Json;
  /** The input, and then the output of each child that is not listed in `results`. */
  data: Json;
  children: number[];
  /** How many children have completed or were skipped. */
  done: number;
  /** The latest of those. */
  last?: { task: TaskId; then?: Flow; slot?: number };
  /** How many of those were skipped. */
  skipped?: number;
  slot?: number;
  variables?: JsonObject;
  timers?: Partial<Record<TimerName, number>>;
  items?: Json[];
  results?: Json[];
  /** `$context` and the time as they were when the call was asked for, so that each sending of it is the same. */
  call?: { context: Json; at: number };
  subflow?: string;
  listening?: Listening;
  /** A user task's listeners and actions that have yet to end. The first may be running. */
  reactions?: Reaction[];
  /** What has deleted a user task, and waits for its listeners. */
  interruption?: Interruption;
  retries?: number;
  caught?: { catch: number; error: Problem };
  /** How often it has faulted and been brought back by a retry of the instance. */
  revived?: number;
  /** Set once it has faulted before or after its own work. */
  unfinished?: { stage: 'input' } | { stage: 'output'; result: Json; then?: Flow };
};

/** Waits that were open when the event came (`frame < before`) may each take it once. Later ones may not. */
export type Consumption = { identity: string; before: number; by: number[]; keepUntil: number };

export type Phase = 'running' | 'suspended' | 'completed' | 'faulted' | 'cancelled';

export type InstanceState = {
  kind: 'instance';
  id: string;
  workflow: WorkflowReference;
  digest: string;
  businessKey?: string;
  parent?: ParentLink;
  trace?: TraceContext;
  baggage?: JsonObject;
  /** The entities through which events find it. */
  registrations?: string[];
  phase: Phase;
  /** The number of its current run, from the second on. */
  run?: number;
  /** Set between two runs. `deadline` is the time that the next may take. */
  handOver?: { due: number; deadline?: number };
  /** When the latest hand-over was due. */
  handedOverAt?: number;
  /** The deadline has passed, and has not been acted on. */
  overdue?: true;
  /** It runs the program's `onCancel`. */
  cancelling?: true;
  startedAt: number;
  triggeredAt: number;
  updatedAt: number;
  input: Json;
  context: Json;
  output?: Json;
  error?: Problem;
  /** Until when a faulted instance can be retried. */
  keepUntil?: number;
  frames: Record<number, Frame>;
  nextFrame: number;
  /** Calls that no task waits for. They may outlive their run, so each names its program. */
  spawned?: Record<number, Frame & { digest: string }>;
  /** Subflows that no task waits for, and that end with this run. */
  tied?: string[];
  /** Tasks started since the last wait or call. */
  streak: number;
  /** The frames that a fault or a cancellation has ended since the last progress, innermost first. */
  fallen?: Frame[];
  /** Frames that could go on when the last slice ended. */
  agenda?: number[];
  held?: { command: HeldCommand; at: number }[];
  consumed?: Consumption[];
  /** Events addressed to the instance that no wait has taken yet. */
  kept?: KeptEvent[];
  /** By frame, finished ones included. */
  userTasks?: Record<number, UserTaskState>;
  conversations?: Record<number, ConversationState>;
};

export function frameOf(state: InstanceState, id: number): Frame {
  const frame = state.frames[id];
  if (!frame) throw new Error(`instance ${state.id} has no frame ${id}`);
  return frame;
}

export function parentOf(state: InstanceState, frame: Pick<Frame, 'parent'>): Frame | undefined {
  return frame.parent === undefined ? undefined : state.frames[frame.parent];
}

export function rootOf(state: InstanceState): Frame | undefined {
  return Object.values(state.frames).find(({ parent }) => parent === undefined);
}

export function isOpen(state: InstanceState, frame: Frame): boolean {
  return state.frames[frame.id] === frame;
}

export function hasEnded({ phase }: InstanceState): boolean {
  return phase !== 'running' && phase !== 'suspended';
}

/** What a frame's output is written as a change of. */
export function outputBase(frame: Frame): Json {
  return frame.results ?? frame.data;
}

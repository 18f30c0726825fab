import type { Problem, WorkflowReference } from '#dsl';
import type { Json } from '#expressions';
import type { World } from '../entity.ts';
import { programOf } from '../programs.ts';
import { maskText, secretTexts } from '../values/masking.ts';
import { type Setting, taskOf } from './run.ts';
import { scopeOf } from './scope.ts';
import { type Frame, type InstanceState, parentOf } from './state.ts';
import { contextOf, type TraceContext } from './trace.ts';
import { problemOf } from './transitions/fault.ts';

/** An effect for a connector to carry out. */
export interface CallRequest {
  /** The same each time that this call is sent: the `Idempotency-Key`. */
  readonly identity: string;
  readonly protocol: string;
  readonly function?: string;
  readonly arguments: Json;
  /** For the `traceparent` and `tracestate` headers. */
  readonly trace?: TraceContext;
  /** It waits for a broker's next message, however long that takes, and can be broken off at no cost. */
  readonly standing?: boolean;
  readonly instanceId: string;
  readonly workflow: WorkflowReference;
  /** The JSON Pointer of the task. */
  readonly task: string;
  /** The names that an author knows this call by, outermost first: the tasks that call it, and its function. */
  readonly names: readonly string[];
  /** The texts of the secrets that the arguments read. The connector masks them in its answer. */
  readonly secrets?: readonly string[];
}

export type PreparedCall = { request: CallRequest } | { identity: string; error: Problem };

/** A call that failed and is made again by a retry is a new effect: a service may remember the old one's failure. */
export function callIdentity(state: InstanceState, frame: Frame): string {
  return frame.revived ? `${state.id}.${frame.id}.${frame.revived}` : `${state.id}.${frame.id}`;
}

function isUnanswered(state: InstanceState, frame: Frame): boolean {
  if (!frame.call) return false;
  return !state.held?.some(({ command }) => command.type === 'answer' && command.frame === frame.id);
}

/** The frames whose calls were asked for and have no answer in the journal. */
export function unansweredCalls(state: InstanceState): number[] {
  const awaited = Object.values(state.frames)
    .filter((frame) => isUnanswered(state, frame))
    .map(({ id }) => id);
  return state.spawned ? [...awaited, ...Object.keys(state.spawned).map(Number)] : awaited;
}

/** Evaluates a call's arguments as of the time when it was asked for. Undefined if it is no longer wanted. */
export function prepareCall(state: InstanceState, id: number, world: World): PreparedCall | undefined {
  const spawned = state.spawned?.[id];
  const frame = spawned ?? state.frames[id];
  if (!frame || !isUnanswered(state, frame)) return undefined;
  const secrets: string[] = [];
  const secret = (name: string): Json | undefined => {
    const value = world.secret(name);
    secrets.push(...secretTexts(value ?? null));
    return value;
  };
  const program = programOf(world, spawned?.digest ?? state.digest);
  const setting: Setting = { state, program, world: { ...world, secret }, property: world.secret };
  const task = taskOf(setting, frame);
  if (task.kind !== 'call') return undefined;

  const identity = callIdentity(state, frame);
  const outer = parentOf(state, frame);
  const names = task.function === undefined ? [task.name] : [task.name, task.function];
  for (let caller = parentOf(state, frame); caller; caller = parentOf(state, caller)) {
    const { kind, name } = taskOf(setting, caller);
    if (kind !== 'invoke') break;
    names.unshift(name);
  }
  try {
    const request: CallRequest = {
      identity,
      protocol: task.protocol,
      function: task.function,
      arguments: task.arguments(frame.input, scopeOf(setting, frame, task, { past: frame.call })),
      trace: contextOf(state, frame),
      standing: outer && taskOf(setting, outer).kind === 'consume',
      instanceId: state.id,
      workflow: state.workflow,
      task: task.source.pointer,
      names,
      secrets,
    };
    return { request };
  } catch (error) {
    const problem = problemOf(error, task);
    return { identity, error: { ...problem, detail: maskText(problem.detail ?? '', secrets) } };
  }
}

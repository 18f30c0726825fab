import * as z from 'zod';
import { type CloudEvent, isImplicit, type Problem, type WorkflowReference } from '#dsl';
import type { Setting } from './run.ts';
import { type Frame, type InstanceState, parentOf } from './state.ts';

/** W3C Trace Context: the span that caused something. */
export const traceContext = z.object({ traceparent: z.string(), tracestate: z.string().optional() });

export type TraceContext = z.infer<typeof traceContext>;

/** A task that has ended. The root task's span stands for the whole instance. */
export interface EndedSpan {
  readonly traceparent: string;
  /** The enclosing task's, or for the root that of whatever started the instance. */
  readonly parent?: TraceContext;
  readonly name: string;
  readonly kind: string;
  readonly task: string;
  readonly instanceId: string;
  readonly workflow: WorkflowReference;
  readonly startedAt: number;
  readonly endedAt: number;
  readonly outcome: 'completed' | 'faulted' | 'cancelled';
  readonly error?: Problem;
  /** The context of the last event that a listen consumed. */
  readonly link?: TraceContext;
}

const wellFormed = /^00-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}$/;

/** Reads an event's extensions or a request's headers. A malformed context is ignored, as the standard asks. */
export function traceContextOf({
  traceparent,
  tracestate,
}: Readonly<Record<string, unknown>>): TraceContext | undefined {
  if (typeof traceparent !== 'string' || !wellFormed.test(traceparent)) return undefined;
  return typeof tracestate === 'string' && /^[ -~]{1,512}$/.test(tracestate)
    ? { traceparent, tracestate }
    : { traceparent };
}

/** The frame whose span covers this one: tasks that the compiler added have none of their own. */
function spanFrame(state: InstanceState, frame: Frame): Frame {
  const parent = parentOf(state, frame);
  return parent && isImplicit(frame.task) ? spanFrame(state, parent) : frame;
}

/**
 * Ids follow from the instance's id and the frame's number. So a span needs no storage, and any worker can end one
 * that another began years before.
 */
export function contextOf(state: InstanceState, within: Frame): TraceContext {
  const { id, trace } = state;
  const frame = spanFrame(state, within);
  const traceId = trace?.traceparent.slice(3, 35) ?? id.replaceAll('-', '');
  const number = ((frame.id + 1 + (frame.revived ?? 0) * 2 ** 28) >>> 0).toString(16).padStart(8, '0');
  const traceparent = `00-${traceId}-${id.slice(24, 32)}${number}-${trace?.traceparent.slice(53) ?? '01'}`;
  return trace?.tracestate === undefined ? { traceparent } : { traceparent, tracestate: trace.tracestate };
}

export function endedSpan(
  { state, program, world }: Setting,
  frame: Frame,
  outcome: EndedSpan['outcome'],
  error?: Problem,
): EndedSpan | undefined {
  const task = program.tasks.get(frame.task);
  if (!task || spanFrame(state, frame) !== frame) return undefined;
  const parent = parentOf(state, frame);
  const latest: CloudEvent | undefined = frame.listening?.latest;
  return {
    traceparent: contextOf(state, frame).traceparent,
    parent: parent ? contextOf(state, parent) : state.trace,
    name: task.name,
    kind: parent ? task.kind : 'workflow',
    task: task.source.pointer,
    instanceId: state.id,
    workflow: state.workflow,
    startedAt: frame.startedAt,
    endedAt: world.now,
    outcome,
    error,
    link: latest && traceContextOf(latest),
  };
}

import * as z from 'zod';
import { arrival, cloudEvent, frameId, json, jsonObject, problem, time, workflowReference } from '../models.ts';
import { change } from '../values/change.ts';
import { heldCommand, parentLink } from './commands.ts';
import { peopleRecords } from './people/formats.ts';
import { traceContext } from './trace.ts';

const ofTask = { frame: frameId, task: z.string() };

const keys = z.record(z.string(), z.string().nullable());

/**
 * `timeout` ends the task, `wait` completes it, `retry` begins the next try, and `attempt` ends the current one. The
 * root task alone has a `deadline`, the program's. A user task is overdue from its `due`.
 */
const timerName = z.enum(['timeout', 'wait', 'retry', 'attempt', 'deadline', 'due']);

export type TimerName = z.infer<typeof timerName>;

/** One filter of a listen. It has no mailbox when a key is null, and with `once` it takes a single event. */
const awaitedEvent = z.object({
  type: z.string().optional(),
  keys: keys.optional(),
  mailbox: z.string().optional(),
  once: z.boolean().optional(),
});

export type AwaitedEvent = z.infer<typeof awaitedEvent>;

const workflowRecords = [
  z.object({
    type: z.literal('workflow.started'),
    id: z.string(),
    workflow: workflowReference,
    digest: z.string(),
    input: json,
    businessKey: z.string().optional(),
    parent: parentLink.optional(),
    baggage: jsonObject.optional(),
    registrations: z.array(z.string()).optional(),
    trace: traceContext.optional(),
    triggeredAt: time.optional(),
    consumed: z.object({ identities: z.array(z.string()), keepUntil: time }).optional(),
  }),
  /** Ends a run. The one with the number `run` begins at the first `wake`, and may take `deadline` milliseconds. */
  z.object({
    type: z.literal('workflow.continued'),
    run: z.int(),
    workflow: workflowReference,
    digest: z.string(),
    input: json,
    baggage: jsonObject.optional(),
    due: time,
    deadline: z.number().optional(),
  }),
  /** The root task goes on at `to`, with a change of its data. With `cancelling`, its end cancels the instance. */
  z.object({
    type: z.literal('workflow.diverted'),
    frame: frameId,
    to: z.string(),
    data: change.optional(),
    cancelling: z.literal(true).optional(),
  }),
  /** Each `data` is a change of that frame's. */
  z.object({ type: z.literal('data.amended'), frames: z.array(z.object({ frame: frameId, data: change.optional() })) }),
  /** `output` is a change of the root task's output. */
  z.object({ type: z.literal('workflow.completed'), output: change.optional() }),
  z.object({ type: z.literal('workflow.faulted'), error: problem, keepUntil: time }),
  z.object({ type: z.literal('workflow.cancelled') }),
  z.object({ type: z.literal('workflow.suspended'), tasks: z.array(z.string()) }),
  z.object({ type: z.literal('workflow.resumed'), tasks: z.array(z.string()) }),
  /** Brings back the tasks that the fault ended. */
  z.object({ type: z.literal('workflow.retried') }),
  /** Its slice ended while these frames could still go on. */
  z.object({ type: z.literal('workflow.yielded'), frames: z.array(frameId) }),
  z.object({ type: z.literal('workflow.proceeded') }),
  z.object({ type: z.literal('command.held'), command: heldCommand }),
] as const;

const taskRecords = [
  z.object({
    type: z.literal('task.started'),
    ...ofTask,
    parent: frameId.optional(),
    /** A change of the parent's data; for the root task, of the workflow's input. */
    raw: change.optional(),
    /** A change of the raw input. */
    input: change.optional(),
    /** Its place among the parent's results, if the parent lists them. */
    slot: z.int().optional(),
    /** Binds the parent's item at that position, or else the raw input, and the position itself. */
    each: z.object({ item: z.string(), index: z.string(), at: z.int() }).optional(),
    variables: jsonObject.optional(),
  }),
  z.object({ type: z.literal('task.skipped'), task: z.string(), parent: frameId, slot: z.int().optional() }),
  z.object({
    type: z.literal('task.completed'),
    ...ofTask,
    /** A change of the frame's results if it lists any, or else of its data. */
    output: change.optional(),
    /** A change of the context. */
    context: change.optional(),
    then: z.string().optional(),
  }),
  z.object({
    type: z.literal('task.faulted'),
    ...ofTask,
    error: problem,
    /** The fault came before the task's own work, or after it. A retry then repeats only that part. */
    stage: z.enum(['input', 'output']).optional(),
    result: change.optional(),
    then: z.string().optional(),
  }),
  z.object({ type: z.literal('task.cancelled'), ...ofTask }),
  z.object({ type: z.literal('task.retried'), ...ofTask, retry: z.int(), error: problem }),
] as const;

const stepRecords = [
  /** `items` is a change of the frame's input. */
  z.object({ type: z.literal('items.listed'), frame: frameId, items: change.optional() }),
  /** `data` is a change of the frame's: what its body had made of it. */
  z.object({
    type: z.literal('error.caught'),
    frame: frameId,
    catch: z.int(),
    error: problem,
    data: change.optional(),
  }),
  z.object({ type: z.literal('timer.set'), frame: frameId, name: timerName, due: time }),
  z.object({ type: z.literal('timer.fired'), frame: frameId, name: timerName }),
  z.object({ type: z.literal('call.requested'), ...ofTask }),
  /** A call that no task waits for. It has the input of the frame `from`, of which `variables` is a change. */
  z.object({ type: z.literal('call.spawned'), ...ofTask, from: frameId, variables: change.optional() }),
  z.object({ type: z.literal('call.settled'), frame: frameId, error: problem.optional() }),
  z.object({ type: z.literal('subflow.started'), ...ofTask, instance: z.string(), tied: z.boolean().optional() }),
  /** A tied subflow has ended. */
  z.object({ type: z.literal('subflow.settled'), instance: z.string(), error: problem.optional() }),
  z.object({ type: z.literal('listen.opened'), ...ofTask, awaited: z.array(awaitedEvent) }),
  z.object({ type: z.literal('listen.closed'), ...ofTask, keys }),
  z.object({
    type: z.literal('event.consumed'),
    frame: frameId,
    event: cloudEvent,
    filter: z.int(),
    bound: keys.optional(),
    /**
     * `listed` adds `output`, a change of the event, to the results. `queued` awaits the `foreach`. `noted` does
     * neither.
     */
    use: z.enum(['listed', 'queued', 'noted']),
    output: change.optional(),
    keepUntil: time,
  }),
  z.object({ type: z.literal('event.kept'), arrival, keepUntil: time, evicts: z.int().optional() }),
  z.object({ type: z.literal('event.claimed'), identity: z.string(), keepUntil: time }),
  /** The event becomes the frame's data. One that only tells of a change has no frame. */
  z.object({ type: z.literal('event.emitted'), frame: frameId.optional(), event: cloudEvent }),
] as const;

export const instanceRecords = [...workflowRecords, ...taskRecords, ...stepRecords, ...peopleRecords] as const;

export type InstanceRecord = z.infer<(typeof instanceRecords)[number]>;

export type RecordOf<Type extends InstanceRecord['type']> = Extract<InstanceRecord, { type: Type }>;

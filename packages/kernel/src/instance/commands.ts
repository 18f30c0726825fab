import * as z from 'zod';
import { arrival, frameId, json, jsonObject, problem, time } from '../models.ts';
import { peopleCommands } from './people/formats.ts';
import { traceContext } from './trace.ts';

/** The task that started a subflow. `depth` counts the subflow's ancestors. */
export const parentLink = z.object({
  instance: z.string(),
  frame: frameId,
  depth: z.int(),
  /** The product of how many of one workflow each ancestor but the first started at once. Absent, it is 1. */
  breadth: z.int().optional(),
  awaits: z.boolean(),
  /** The parent does not await it, but would cancel it at its own end, and so is told when it ends. */
  tied: z.boolean().optional(),
});

export type ParentLink = z.infer<typeof parentLink>;

const start = z.object({
  type: z.literal('start'),
  digest: z.string(),
  input: json,
  businessKey: z.string().optional(),
  parent: parentLink.optional(),
  /** For the program's formulas, besides the input. It is journalled, so it must hold no credentials. */
  baggage: jsonObject.optional(),
  trace: traceContext.optional(),
  /** Events that arrived from this time on count as early for its waits. By default, when it is created. */
  triggeredAt: time.optional(),
  /** The identities of the events that started it. */
  consumed: z.array(z.string()).optional(),
});

/** What a call or a subflow gave. `from` is the call's identity or the subflow's id, to tell a stale answer. */
const answer = z.object({
  type: z.literal('answer'),
  frame: frameId,
  from: z.string(),
  outcome: z.union([z.object({ output: json }), z.object({ error: problem }), z.object({ gone: z.literal(true) })]),
});

const deliver = z.object({
  type: z.literal('deliver'),
  mailbox: z.string(),
  frames: z.array(frameId),
  arrivals: z.array(arrival),
});

/** An event for this instance by its id, or for one that awaits it. */
const address = z.object({ type: z.literal('address'), arrival });

/** A subflow consumed an event that was addressed to this instance, or to one above it. */
const claim = z.object({ type: z.literal('claim'), identity: z.string(), addressee: z.string() });

/** What a suspended instance puts aside. */
export const heldCommand = z.discriminatedUnion('type', [answer, deliver, address]);

export type HeldCommand = z.infer<typeof heldCommand>;

export const instanceCommands = [
  start,
  answer,
  deliver,
  address,
  claim,
  ...peopleCommands,
  z.object({ type: z.literal('wake'), due: time }),
  /** Replaces a live instance's data, or with `merge` patches it. */
  z.object({ type: z.literal('amend'), data: json, merge: z.boolean() }),
  /** The runtime has found its state past `limits.instanceBytes`. */
  z.object({ type: z.literal('overflow') }),
  z.object({ type: z.literal('cancel') }),
  z.object({ type: z.literal('suspend') }),
  z.object({ type: z.literal('resume') }),
  /** A parent that retries its subflow wants an answer even if the subflow is no more. */
  z.object({ type: z.literal('retry'), parent: z.object({ instance: z.string(), frame: frameId }).optional() }),
] as const;

export type InstanceCommand = z.infer<(typeof instanceCommands)[number]>;

export type CommandOf<Type extends InstanceCommand['type']> = Extract<InstanceCommand, { type: Type }>;

export type Outcome = CommandOf<'answer'>['outcome'];

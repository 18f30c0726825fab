import * as z from 'zod';
import type { CloudEvent } from '#dsl';
import type { Json } from '#expressions';
import { commandModel, type InboxEntry, type InstanceView, isFinal, type Verdict } from '#kernel';

export const envelopeModel = z.object({
  to: z.string(),
  /** Absent when the envelope only asks for a view. */
  command: commandModel.optional(),
  /** Set on messages from another partition's outbox, which may come twice. */
  from: z.object({ partition: z.int(), seq: z.int() }).optional(),
  /**
   * Asks for the instance's view in the reply: as it is `now`, once the views have it (`projected`), or once it has
   * `ended` or `stopped` running. After `withinMs` the reply comes regardless. With `data`, a reply for `now` also has a live instance's current data.
   */
  view: z
    .object({
      when: z.enum(['now', 'projected', 'ended', 'stopped']),
      withinMs: z.number(),
      data: z.boolean().optional(),
      /** A reply for `now` is also to have the user task or the conversation of this frame. */
      entry: z.int().optional(),
    })
    .optional(),
});

/** What travels to the partition that `to` belongs to. */
export type Envelope = z.infer<typeof envelopeModel>;

export type Wish = NonNullable<Envelope['view']>;

export function hasReached({ status }: Pick<InstanceView, 'status'>, when: Wish['when'] = 'ended'): boolean {
  if (when === 'ended') return isFinal(status);
  return when !== 'stopped' || (status !== 'pending' && status !== 'running');
}

export interface Reply {
  readonly verdict: Verdict;
  readonly view?: InstanceView;
  readonly data?: Json;
  readonly entry?: InboxEntry;
}

/** Carries envelopes to partitions, wherever they are open. `send` and `ask` reject with an `unavailable` refusal. */
export interface Bus {
  /** Resolves once all are durable. Those for one partition keep their order, within a call and between calls. */
  send(envelopes: readonly Envelope[]): Promise<void>;
  /** Sends one in the same way, and waits up to `timeoutMs` for the reply of the partition. */
  ask(envelope: Envelope, timeoutMs: number): Promise<Reply>;
  /** Throws an `overloaded` refusal if new work for this entity would only pile up, on the way or in its partition. */
  admit?(key: string): void;
}

/** A place to which events are published, in the journal's order and at least once. Each keeps its own pace. */
export interface Outlet {
  /** Names its cursor in the journal. An outlet with a new name begins at the end. */
  readonly name: string;
  /** The events of `emit` tasks, the lifecycle events of workflows alone, or those of workflows and tasks. */
  readonly carries: 'emitted' | 'workflow-lifecycle' | 'lifecycle';
  /** After a rejection the same events come again, with growing pauses. `signal` aborts when the partition closes. */
  publish(events: readonly CloudEvent[], signal: AbortSignal): Promise<void>;
}

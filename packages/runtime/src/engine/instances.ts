import type { Json } from '#expressions';
import { type Command, type InstanceView, instanceKey } from '#kernel';
import { pause } from '../patience.ts';
import { hasReached, type Reply, type Wish } from '../ports/bus.ts';
import { Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';
import type { Action, Until, WithData } from './api.ts';
import type { Partitions } from './partitions.ts';

/** A long wait is asked for in stretches, so that it follows its partition from one worker to another. */
const stretchMs = 5000;

export function wish(waitMs: number, until: Until = 'ended'): Wish {
  return waitMs > 0 ? { when: until, withinMs: Math.min(waitMs, stretchMs) } : { when: 'now', withinMs: 0 };
}

export function unknownInstance(id: string): Refusal {
  return new Refusal(
    'not-found',
    `there is no instance ${id}; it may have ended longer ago than the views keep instances`,
  );
}

/** Waits until the instance has got that far, the deadline passes or the engine closes, and gives the latest view that it saw. */
export async function follow(
  partitions: Partitions,
  known: InstanceView,
  deadline: number,
  until: Until = 'ended',
): Promise<InstanceView> {
  let view = known;
  while (!hasReached(view, until) && !partitions.closing) {
    const left = deadline - performance.now();
    if (left < 1) break;
    const reply = await partitions.ask({ to: instanceKey(view.id), view: wish(left, until) }).catch(() => undefined);
    if (reply?.view) view = reply.view;
    else await pause(Math.min(left, 100));
  }
  return view;
}

/** The owner of the partition knows best. The views answer for what can change no more, and while there is no owner. */
export async function readInstance({ backend }: Services, partitions: Partitions, id: string): Promise<InstanceView> {
  const to = instanceKey(id);
  const stored = partitions.holding(to) ? undefined : await backend.views.instance(id).catch(() => undefined);
  if (stored?.status === 'completed' || stored?.status === 'cancelled') return stored;
  const { view } = await partitions.ask({ to, view: wish(0) }).catch((error) => {
    if (!stored || (error instanceof Refusal && error.reason === 'conflict')) throw error;
    return { view: stored };
  });
  if (!view) throw unknownInstance(id);
  return view;
}

export async function readData(partitions: Partitions, id: string): Promise<WithData> {
  return withData(id, await partitions.ask({ to: instanceKey(id), view: { ...wish(0), data: true } }));
}

export async function control(partitions: Partitions, id: string, action: Action): Promise<InstanceView> {
  return (await order(partitions, id, { type: action })).view;
}

export function amend(partitions: Partitions, id: string, data: Json, merge: boolean): Promise<WithData> {
  return order(partitions, id, { type: 'amend', data, merge });
}

async function order(partitions: Partitions, id: string, command: Command): Promise<WithData> {
  const reply = await partitions.ask({
    to: instanceKey(id),
    command,
    view: { ...wish(0), data: command.type === 'amend' },
  });
  const { verdict } = reply;
  const { view, data } = withData(id, reply);
  if (verdict.type === 'refused') throw new Refusal('conflict', verdict.reason);
  if (verdict.type === 'unknown' && !(command.type === 'cancel' && view.status === 'cancelled')) {
    throw new Refusal('conflict', `instance ${id} is ${view.status}, and it is too late to ${command.type} it`);
  }
  return { view, data };
}

function withData(id: string, { view, data }: Reply): WithData {
  if (!view) throw unknownInstance(id);
  return { view, data: data ?? view.output ?? null };
}

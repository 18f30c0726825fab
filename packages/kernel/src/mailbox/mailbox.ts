import type { CloudEvent } from '#dsl';
import type { Message } from '../commands.ts';
import { type Decision, decided, type Entity, type Standing, type World } from '../entity.ts';
import { identityOf } from '../events/identity.ts';
import { type KeptEvent, keeping, stillKept } from '../events/keeping.ts';
import { type EntityKey, instanceKey } from '../keys.ts';
import type { Arrival } from '../models.ts';
import type { MailboxCommand, MailboxRecord } from './formats.ts';

type Subscriber = { instance: string; frame: number; types?: string[] };

/** `consumedBy` only spares needless deliveries, since an instance knows what it has consumed. So it can be short. */
type Kept = KeptEvent & { consumedBy?: string[] };

const notedConsumers = 8;

/** Where events and the waits for them meet, whichever comes first. */
export type MailboxState = {
  kind: 'mailbox';
  subscribers: Record<string, Subscriber>;
  count: number;
  kept: Kept[];
};

type Outcome = Decision<MailboxState, MailboxRecord>;

function wants(types: string[] | undefined, event: CloudEvent): boolean {
  return types === undefined || types.includes(event.type);
}

function waitName({ instance, frame }: Subscriber): string {
  return `${instance}/${frame}`;
}

function delivery(mailbox: EntityKey, instance: string, frames: number[], arrivals: Arrival[]): Message {
  return { to: instanceKey(instance), command: { type: 'deliver', mailbox, frames, arrivals } };
}

function decide(key: EntityKey, state: MailboxState | undefined, command: MailboxCommand, world: World): Outcome {
  switch (command.type) {
    case 'subscribe': {
      const { instance, frame, types, since } = command;
      const early = (state?.kept ?? [])
        .filter((kept) => kept.keepUntil > world.now && kept.at >= since && wants(types, kept.event))
        .filter((kept) => !kept.consumedBy?.includes(instance))
        .map(({ event, at }) => ({ event, at }));
      const messages = early.length > 0 ? [delivery(key, instance, [frame], early)] : [];
      return decided(evolve, state, world, [{ type: 'mailbox.subscribed', instance, frame, types }], messages);
    }
    case 'unsubscribe': {
      const known = state?.subscribers[waitName(command)] !== undefined;
      return decided(evolve, state, world, known ? [{ ...command, type: 'mailbox.unsubscribed' }] : []);
    }
    case 'offer':
      return offer(key, state, command.arrival, command.keep, world);
  }
}

function offer(
  key: EntityKey,
  state: MailboxState | undefined,
  arrival: Arrival,
  keep: boolean,
  world: World,
): Outcome {
  const { event } = arrival;
  const kept = stillKept(state?.kept, world.now);
  if (kept.some((other) => other.event.id === event.id && other.event.source === event.source)) {
    return { state, records: [], messages: [], verdict: { type: 'repeated', first: [] } };
  }
  const framesByInstance = new Map<string, number[]>();
  for (const { instance, frame, types } of Object.values(state?.subscribers ?? {})) {
    if (!wants(types, event)) continue;
    const frames = framesByInstance.get(instance);
    if (frames) frames.push(frame);
    else framesByInstance.set(instance, [frame]);
  }
  const messages = Array.from(framesByInstance, ([instance, frames]) => delivery(key, instance, frames, [arrival]));

  const records: MailboxRecord[] = keep ? [{ type: 'mailbox.kept', ...keeping(arrival, kept, world) }] : [];
  return decided(evolve, state, world, records, messages);
}

function evolve(previous: MailboxState | undefined, record: MailboxRecord, at: number): MailboxState {
  const state = previous ?? { kind: 'mailbox', subscribers: {}, count: 0, kept: [] };
  state.kept = stillKept(state.kept, at);
  switch (record.type) {
    case 'mailbox.subscribed': {
      const { instance, frame, types } = record;
      if (!state.subscribers[waitName(record)]) state.count++;
      state.subscribers[waitName(record)] = { instance, frame, types };
      return state;
    }
    case 'mailbox.unsubscribed': {
      delete state.subscribers[waitName(record)];
      state.count--;
      const consumed = new Set(record.consumed);
      for (const kept of consumed.size > 0 ? state.kept : []) {
        if (!consumed.has(identityOf(kept.event))) continue;
        kept.consumedBy = [...(kept.consumedBy ?? []), record.instance].slice(-notedConsumers);
      }
      return state;
    }
    case 'mailbox.kept':
      state.kept.splice(0, record.evicts ?? 0);
      state.kept.push({ ...record.arrival, keepUntil: record.keepUntil });
      return state;
  }
}

function standing(state: MailboxState): Standing {
  return state.count > 0 ? {} : { expires: state.kept.at(-1)?.keepUntil ?? 0 };
}

export const mailbox: Entity<MailboxState, MailboxCommand, MailboxRecord> = { decide, evolve, standing };

import type { CloudEvent } from '#dsl';
import type { Message } from '../commands.ts';
import { type Decision, decided, type Entity, type World } from '../entity.ts';
import { keeping, sizeOfKept, stillKept } from '../events/keeping.ts';
import { type EntityKey, instanceKey } from '../keys.ts';
import type { Arrival } from '../models.ts';
import { annexKey, branchFor, holderOf, topOf } from './annexes.ts';
import type { MailboxCommand, MailboxRecord } from './formats.ts';
import { evolve, holdsWaits, type MailboxState, standing, waitName } from './state.ts';

type Outcome = Decision<MailboxState, MailboxRecord>;
type CommandOf<Type> = Extract<MailboxCommand, { type: Type }>;
type State = MailboxState | undefined;

/** Early events are sent in groups, since all of them might not fit in a Kafka record. */
const groupSize = 128 * 1024;

function decide(key: EntityKey, state: State, command: MailboxCommand, world: World): Outcome {
  switch (command.type) {
    case 'subscribe':
      return subscribe(key, state, command, world);
    case 'unsubscribe':
      return unsubscribe(key, state, command, world);
    case 'offer':
      return offer(key, state, command, world);
    case 'spread':
      return spread(key, state, command.arrival, [], world);
    case 'vacate':
      return release(key, state, { type: 'mailbox.vacated', branch: command.branch }, world);
  }
}

function subscribe(key: EntityKey, state: State, command: CommandOf<'subscribe'>, world: World): Outcome {
  const { instance, frame, types } = command;
  const early = earlyFor(state, command, world).map((arrivals) => delivery(key, instance, [frame], arrivals));
  const branch = (state?.count ?? 0) >= world.settings.waitsPerMailbox ? branchFor(key, instance) : undefined;
  if (branch === undefined) {
    return decided(evolve, state, world, [{ type: 'mailbox.subscribed', instance, frame, types }], early);
  }
  const records: MailboxRecord[] = state?.annexes?.includes(branch) ? [] : [{ type: 'mailbox.annexed', branch }];
  return decided(evolve, state, world, records, early, [{ to: annexKey(key, branch), command }]);
}

/** The kept events that a new wait may have. */
function earlyFor(state: State, { instance, types, since }: CommandOf<'subscribe'>, world: World): Arrival[][] {
  const groups: Arrival[][] = [];
  let room = 0;
  for (const { event, at, consumedBy } of stillKept(state?.kept, world.now)) {
    if (at < since || !wants(types, event) || consumedBy?.includes(instance)) continue;
    const size = sizeOfKept(event);
    if (size > room) {
      groups.push([]);
      room = groupSize;
    }
    groups.at(-1)?.push({ event, at });
    room -= size;
  }
  return groups;
}

function unsubscribe(key: EntityKey, state: State, command: CommandOf<'unsubscribe'>, world: World): Outcome {
  if (state?.subscribers[waitName(command)]) {
    return release(key, state, { ...command, type: 'mailbox.unsubscribed' }, world);
  }
  const branch = branchFor(key, command.instance);
  const relays = branch && state?.annexes?.includes(branch) ? [{ to: annexKey(key, branch), command }] : [];
  return decided(evolve, state, world, [], [], relays);
}

/** An annex that this record leaves empty tells its holder. */
function release(key: EntityKey, state: State, record: MailboxRecord, world: World): Outcome {
  const outcome = decided(evolve, state, world, [record]);
  const holder = holdsWaits(outcome.state) ? undefined : holderOf(key);
  return holder
    ? { ...outcome, relays: [{ to: holder.key, command: { type: 'vacate', branch: holder.branch } }] }
    : outcome;
}

function offer(key: EntityKey, state: State, { arrival, keep }: CommandOf<'offer'>, world: World): Outcome {
  const { event } = arrival;
  const kept = stillKept(state?.kept, world.now);
  if (kept.some((other) => other.event.id === event.id && other.event.source === event.source)) {
    return { state, records: [], messages: [], verdict: { type: 'repeated', first: [] } };
  }
  return spread(key, state, arrival, keep ? [{ type: 'mailbox.kept', ...keeping(arrival, kept, world) }] : [], world);
}

/** Delivers an event to the waits that are here, and passes it on to the annexes. */
function spread(key: EntityKey, state: State, arrival: Arrival, records: MailboxRecord[], world: World): Outcome {
  const framesByInstance = new Map<string, number[]>();
  for (const { instance, frame, types } of Object.values(state?.subscribers ?? {})) {
    if (!wants(types, arrival.event)) continue;
    const frames = framesByInstance.get(instance);
    if (frames) frames.push(frame);
    else framesByInstance.set(instance, [frame]);
  }
  const messages = Array.from(framesByInstance, ([instance, frames]) => delivery(key, instance, frames, [arrival]));
  const relays = state?.annexes?.map(
    (branch): Message => ({ to: annexKey(key, branch), command: { type: 'spread', arrival } }),
  );
  return decided(evolve, state, world, records, messages, relays);
}

function wants(types: string[] | undefined, event: CloudEvent): boolean {
  return types === undefined || types.includes(event.type);
}

function delivery(key: EntityKey, instance: string, frames: number[], arrivals: Arrival[]): Message {
  return { to: instanceKey(instance), command: { type: 'deliver', mailbox: topOf(key), frames, arrivals } };
}

export const mailbox: Entity<MailboxState, MailboxCommand, MailboxRecord> = { decide, evolve, standing };

import type { CloudEvent } from '#dsl';
import { isObject } from '#expressions';
import { type Command, type Decision, type EntityState, type Message, nameOf, type World } from '#kernel';
import type { Fate } from '../ports/views.ts';

type Outcome = Pick<Fate, 'outcome' | 'reason' | 'instance'>;
type Decided = Decision<EntityState>;
type Arrived = { readonly event: Pick<CloudEvent, 'id' | 'source' | 'type'>; readonly at: number };

const longestAttribute = 200;

export function fateOf({ event: { id, source, type }, at }: Arrived, outcome: Outcome): Fate {
  const cut = (text: string): string => text.slice(0, longestAttribute);
  return { id: cut(id), source: cut(source), type: cut(type), at, ...outcome };
}

/** The event that a command carries. Of several that a late wait is given at once, the first. */
export function arrivalIn(command: Command): Arrived | undefined {
  switch (command.type) {
    case 'offer':
    case 'address':
    case 'seek':
    case 'gather':
      return command.arrival;
    case 'deliver':
      return command.arrivals[0];
    case 'admit': {
      const inner = command.messages[0]?.command;
      return inner?.type === 'start' ? triggerOf(inner) : inner && arrivalIn(inner);
    }
    default:
      return undefined;
  }
}

function triggerOf({ input, consumed, triggeredAt = 0 }: Extract<Command, { type: 'start' }>): Arrived | undefined {
  const event = consumed && Array.isArray(input) ? input[0] : undefined;
  if (!isObject(event)) return undefined;
  return { event: { id: String(event.id), source: String(event.source), type: String(event.type) }, at: triggeredAt };
}

/** What one decision made of an event. Nothing, if it only passed the event on. */
export function outcomeOf({ to, command }: Message, decision: Decided, world: World): Outcome | undefined {
  const { verdict, messages, relays, records } = decision;
  if (verdict?.type === 'repeated') return { outcome: 'duplicate', reason: 'its source and id were seen before' };
  if (command.type === 'deliver' || command.type === 'address') return atInstance(nameOf(to), decision);

  const [first] = messages;
  if (first?.command.type === 'start') {
    const name = world.programs.byDigest(first.command.digest)?.workflow.name;
    return { outcome: 'started', reason: `it started ${name}`, instance: nameOf(first.to) };
  }
  if (first || relays?.length) return undefined;
  if (records.length === 0)
    return { outcome: 'unmatched', reason: 'no instance was waiting for it, and it has no key to be kept by' };
  if (command.type !== 'gather') return { outcome: 'kept', reason: 'no instance was waiting with its key' };
  const name = world.programs.byDigest(command.digest)?.workflow.name;
  return { outcome: 'kept', reason: `${name} needs further events to start` };
}

function atInstance(instance: string, { state, records }: Decided): Outcome {
  if (state?.kind !== 'instance')
    return { outcome: 'unmatched', reason: `no live instance has the id ${instance.slice(0, longestAttribute)}` };
  const { name } = state.workflow;
  switch (records[0]?.type) {
    case undefined:
      return { outcome: 'unmatched', reason: `it fitted no open wait of ${name}`, instance };
    case 'command.held':
      return { outcome: 'kept', reason: `it is held for the suspended ${name}`, instance };
    case 'event.kept':
      return { outcome: 'kept', reason: `it fitted no wait yet, and is kept by ${name}`, instance };
    default:
      return { outcome: 'delivered', reason: `it was taken by ${name}`, instance };
  }
}

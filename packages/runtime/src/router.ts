import type { Correlation, EventStrategy, Program } from '#dsl';
import {
  type Admit,
  type Arrival,
  addresseeOf,
  derivedKey,
  extractKey,
  filtersOf,
  identityOf,
  indexedCorrelations,
  instanceKey,
  keyedMailbox,
  type Message,
  triggerMessage,
  triggerScope,
  unkeyedMailbox,
  unkeyedSlot,
  type World,
} from '#kernel';
import type { Catalog } from './catalog.ts';
import type { Logger } from './ports/logger.ts';
import { messageOf } from './refusal.ts';

/** What the deployed definitions want of one type of event. */
interface Interest {
  unkeyed: boolean;
  /** Each distinct set of extractors. */
  readonly keyed: Map<string, Correlation[]>;
  readonly triggers: Map<Program, EventStrategy>;
}

/** The entry with no type is for the filters that do not name one. */
type Interests = Map<string | undefined, Interest>;

/** Says which entities an event concerns. The cost depends on the definitions, and not on how many instances wait. */
export type Router = (arrival: Arrival, world: World) => Message[];

export function createRouter(catalog: Catalog, logger: Logger): Router {
  let interests: Interests = new Map();
  let revision = -1;
  return (arrival, world) => {
    const addressee = addresseeOf(arrival.event);
    if (addressee !== undefined) return [{ to: instanceKey(addressee), command: { type: 'address', arrival } }];
    if (revision !== catalog.revision) {
      interests = interestsOf(catalog);
      revision = catalog.revision;
    }
    return [...toMailboxes(interests, arrival, world), ...toTriggers(interests, arrival, world, logger)];
  };
}

function toMailboxes(interests: Interests, arrival: Arrival, world: World): Message[] {
  const { event } = arrival;
  const scope = triggerScope(world);
  const keyed = new Set<string>();
  const unkeyed: Admit['messages'] = [];
  for (const type of [event.type, undefined]) {
    const interest = interests.get(type);
    if (interest?.unkeyed) unkeyed.push({ to: unkeyedMailbox(type), command: { type: 'offer', arrival, keep: false } });
    for (const correlations of interest?.keyed.values() ?? []) {
      const mailbox = keyedMailbox(correlations, (correlation) => extractKey(correlation, event, scope));
      if (mailbox) keyed.add(mailbox);
    }
  }
  const messages = Array.from(keyed, (to): Message => ({ to, command: { type: 'offer', arrival, keep: true } }));
  if (unkeyed.length === 0) return messages;

  // A keyed mailbox knows a repeat by the events that it keeps. The others keep none, so a receipt guards them.
  const to = derivedKey('receipt', [identityOf(event)], unkeyedSlot);
  return [...messages, { to, command: { type: 'admit', keepForMs: world.settings.eventWindowMs, messages: unkeyed } }];
}

function toTriggers(interests: Interests, arrival: Arrival, world: World, logger: Logger): Message[] {
  const triggers = [arrival.event.type, undefined].flatMap((type) => [...(interests.get(type)?.triggers ?? [])]);
  return [...new Map(triggers)].flatMap(([program, strategy]) => {
    try {
      return triggerMessage(program, strategy, arrival, world) ?? [];
    } catch (error) {
      logger.warn({ workflow: program.workflow, event: arrival.event.id }, `a trigger failed: ${messageOf(error)}`);
      return [];
    }
  });
}

function interestsOf(catalog: Catalog): Interests {
  const interests: Interests = new Map();
  const interestIn = (type: string | undefined): Interest => {
    const interest = interests.get(type) ?? { unkeyed: false, keyed: new Map(), triggers: new Map() };
    interests.set(type, interest);
    return interest;
  };
  for (const program of catalog.all()) {
    for (const task of program.tasks.values()) {
      for (const filter of task.kind === 'listen' ? filtersOf(task.strategy) : []) {
        const correlations = indexedCorrelations(filter);
        if (correlations.length === 0) interestIn(filter.type).unkeyed = true;
        else
          interestIn(filter.type).keyed.set(
            JSON.stringify(correlations.map(({ extractor }) => extractor)),
            correlations,
          );
      }
    }
  }
  for (const program of catalog.newest()) {
    const strategy = program.schedule?.on;
    if (strategy) for (const { type } of filtersOf(strategy)) interestIn(type).triggers.set(program, strategy);
  }
  return interests;
}

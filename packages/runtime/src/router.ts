import type { CloudEvent, Correlation, EventFilter, Program, WorkflowReference } from '#dsl';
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
  seekMessage,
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
  /** Some wait has no key. It does not want an event for which its entry here finds a business key. */
  readonly unkeyed: Set<((event: CloudEvent) => string | undefined) | undefined>;
  /** Each distinct set of extractors. */
  readonly keyed: Map<string, Correlation[]>;
  /** Those of the programs with a `routing`, in which correlation comes before an event's addressee. */
  readonly registered: Map<string, Correlation[]>;
  /** By `namespace/name`, the workflows of which some version is started by the event, or `seeks` instances with it. */
  readonly workflows: Map<string, { readonly workflow: WorkflowReference; readonly seeks: boolean }>;
}

/** The entry with no type is for the filters that do not name one. */
type Interests = Map<string | undefined, Interest>;

/** Says which entities an event concerns. The cost depends on the definitions, and not on how many instances wait. */
export type Router = (arrival: Arrival, world: World) => Message[];

export function createRouter(catalog: Catalog, logger: Logger): Router {
  const interests: Interests = new Map();
  let noted = 0;
  return (arrival, world) => {
    for (let program = catalog.all[noted]; program; program = catalog.all[++noted]) noteProgram(interests, program);
    const addressee = addresseeOf(arrival.event);
    if (addressee !== undefined) {
      const address: Message = { to: instanceKey(addressee), command: { type: 'address', arrival } };
      return [address, ...toKeyed(interests, 'registered', arrival, world)];
    }
    return [
      ...toKeyed(interests, 'keyed', arrival, world),
      ...toUnkeyed(interests, arrival, world),
      ...toWorkflows(interests, arrival, world, logger),
    ];
  };
}

function toKeyed(interests: Interests, which: 'keyed' | 'registered', arrival: Arrival, world: World): Message[] {
  const { event } = arrival;
  const scope = triggerScope(world);
  const mailboxes = new Set<string>();
  for (const type of [event.type, undefined]) {
    for (const correlations of interests.get(type)?.[which].values() ?? []) {
      const mailbox = keyedMailbox(correlations, (correlation) => extractKey(correlation, event, scope));
      if (mailbox) mailboxes.add(mailbox);
    }
  }
  return Array.from(mailboxes, (to): Message => ({ to, command: { type: 'offer', arrival, keep: true } }));
}

/** A keyed mailbox knows a repeat by the events that it keeps. These keep none, so a receipt guards them. */
function toUnkeyed(interests: Interests, arrival: Arrival, world: World): Message[] {
  const { event } = arrival;
  const messages: Admit['messages'] = [];
  for (const type of [event.type, undefined]) {
    const wanted = [...(interests.get(type)?.unkeyed ?? [])].some((keyOf) => keyOf?.(event) === undefined);
    if (wanted) messages.push({ to: unkeyedMailbox(type), command: { type: 'offer', arrival, keep: false } });
  }
  if (messages.length === 0) return [];
  const to = derivedKey('receipt', [identityOf(event)], unkeyedSlot);
  return [{ to, command: { type: 'admit', keepForMs: world.settings.eventWindowMs, messages } }];
}

function toWorkflows(interests: Interests, arrival: Arrival, world: World, logger: Logger): Message[] {
  const workflows = [undefined, arrival.event.type].flatMap((type) => [...(interests.get(type)?.workflows ?? [])]);
  return [...new Map(workflows).values()].flatMap(({ workflow, seeks }) => {
    // Only the newest version starts, and instances of older ones are registered under the same names as its own.
    const program = world.programs.find(workflow.namespace, workflow.name);
    if (!program) return [];
    try {
      const strategy = program.schedule?.on;
      const seek = seeks && program.routing ? seekMessage(program, arrival, world) : undefined;
      return seek ?? (strategy && triggerMessage(program, strategy, arrival, world)) ?? [];
    } catch (error) {
      logger.warn({ workflow: program.workflow, event: arrival.event.id }, `a trigger failed: ${messageOf(error)}`);
      return [];
    }
  });
}

function noteWait(interest: Interest, filter: EventFilter, { routing }: Program): void {
  const correlations = indexedCorrelations(filter);
  if (correlations.length === 0 || correlations.some(({ open }) => open)) interest.unkeyed.add(routing?.businessKeyOf);
  if (correlations.length === 0) return;
  const extractors = JSON.stringify(correlations.map(({ extractor }) => extractor));
  interest.keyed.set(extractors, correlations);
  if (routing) interest.registered.set(extractors, correlations);
}

function interestIn(interests: Interests, type: string | undefined): Interest {
  const known = interests.get(type);
  if (known) return known;
  const interest: Interest = { unkeyed: new Set(), keyed: new Map(), registered: new Map(), workflows: new Map() };
  interests.set(type, interest);
  return interest;
}

/** Interests only ever grow, so a deployment costs the same however many came before it. */
function noteProgram(interests: Interests, program: Program): void {
  const { workflow, tasks, schedule, routing } = program;
  const name = `${workflow.namespace}/${workflow.name}`;
  for (const task of tasks.values()) {
    const filters = task.kind === 'listen' ? filtersOf(task.strategy) : [];
    for (const filter of filters) noteWait(interestIn(interests, filter.type), filter, program);
  }
  for (const type of routing?.types ?? []) interestIn(interests, type).workflows.set(name, { workflow, seeks: true });
  for (const { type } of schedule?.on ? filtersOf(schedule.on) : []) {
    const { workflows } = interestIn(interests, type);
    if (!workflows.has(name)) workflows.set(name, { workflow, seeks: false });
  }
}

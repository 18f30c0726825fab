import type { CloudEvent, EventFilter, EventStrategy, Program } from '#dsl';
import { type Scope, scopeOf } from '#expressions';
import type { Admit, Message } from '../commands.ts';
import type { World } from '../entity.ts';
import { identityOf } from '../events/identity.ts';
import { expectedKeys, extractKey, filtersOf, type Keys, passes } from '../events/matching.ts';
import { traceContextOf } from '../instance/trace.ts';
import { derivedKey, instanceKey, slotOf } from '../keys.ts';
import type { Arrival } from '../models.ts';

/** What the filters of `schedule.on` see. There is no instance yet, so there is no data. */
export function triggerScope(world: World): Scope {
  return scopeOf({ context: {}, input: {} }, world.now, world.settings.limits);
}

export function triggerKeys(filter: EventFilter | undefined, scope: Scope): Keys {
  return filter ? expectedKeys(filter, {}, scope) : {};
}

/** The filter by which an event starts an instance, or helps to. */
export function startingFilter(strategy: EventStrategy, event: CloudEvent, world: World): EventFilter | undefined {
  const scope = triggerScope(world);
  return filtersOf(strategy).find((one) =>
    passes(one, event, { expected: triggerKeys(one, scope), bound: {} }, {}, scope),
  );
}

export function startsAlone(strategy: EventStrategy): boolean {
  return !strategy.until && (strategy.need === 'any' || strategy.filters.length === 1);
}

/** `consumed` also holds the events that ended a gathering, which are no part of the input. */
export function startByEvents(
  program: Program,
  id: string,
  events: CloudEvent[],
  consumed: string[],
  triggeredAt: number,
): Admit['messages'][number] {
  const businessKey = events.map((event) => program.routing?.businessKeyOf?.(event)).find((key) => key !== undefined);
  const trace = traceContextOf(events.at(-1) ?? {});
  return {
    to: instanceKey(id),
    command: { type: 'start', digest: program.digest, input: events, consumed, triggeredAt, trace, businessKey },
  };
}

/**
 * The message by which an event starts this program, or helps to. It passes a receipt that names the workflow but
 * not its version, so a redelivery starts nothing even after a deployment.
 */
export function triggerMessage(
  program: Program,
  strategy: EventStrategy,
  arrival: Arrival,
  world: World,
): Message | undefined {
  const { event } = arrival;
  const scope = triggerScope(world);
  const filters = filtersOf(strategy);
  const filter = startingFilter(strategy, event, world);
  if (!filter) return undefined;

  const { namespace, name } = program.workflow;
  const receipt = [namespace, name, identityOf(event)];
  const keepForMs = world.settings.eventWindowMs;
  if (startsAlone(strategy)) {
    const to = derivedKey('receipt', receipt);
    const start = startByEvents(program, world.newInstanceId(slotOf(to)), [event], [identityOf(event)], arrival.at);
    return { to, command: { type: 'admit', keepForMs, messages: [start] } };
  }

  // Events that can end up in one group agree on the correlations that all filters have, so those pick the entity.
  const shared = filter.correlations
    .filter(
      (own) =>
        !own.expect && filters.every((other) => other.correlations.some((it) => it.name === own.name && !it.expect)),
    )
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const trigger = derivedKey('trigger', [program.digest, ...shared.map((own) => extractKey(own, event, scope))]);
  return {
    to: derivedKey('receipt', receipt, slotOf(trigger)),
    command: {
      type: 'admit',
      keepForMs,
      messages: [{ to: trigger, command: { type: 'gather', digest: program.digest, arrival } }],
    },
  };
}

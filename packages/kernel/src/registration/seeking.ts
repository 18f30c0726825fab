import type { CloudEvent, Program } from '#dsl';
import type { Admit, Message } from '../commands.ts';
import type { World } from '../entity.ts';
import { identityOf } from '../events/identity.ts';
import { derivedKey, type EntityKey, slotOf } from '../keys.ts';
import type { Arrival } from '../models.ts';
import { startingFilter } from '../trigger/starting.ts';

/** The registrations for these correlation values and this business key, in the order in which they are asked. */
export function registrationsOf(
  { workflow: { namespace, name }, routing }: Program,
  event: CloudEvent | undefined,
  businessKey: string | undefined,
): EntityKey[] {
  const names = { correlation: event && routing?.correlationOf(event), key: routing?.businessKeyOf && businessKey };
  return Object.entries(names).flatMap(([kind, value]) =>
    value === undefined ? [] : derivedKey('registration', [namespace, name, kind, value]),
  );
}

/**
 * The message by which an event looks for its instance of a workflow, before it may start one. Undefined if it has no
 * need to: an event that names no business key and starts nothing is served by the mailboxes.
 */
export function seekMessage(program: Program, arrival: Arrival, world: World): Message | undefined {
  const { event } = arrival;
  const businessKey = program.routing?.businessKeyOf?.(event);
  const starts = program.schedule?.on && startingFilter(program.schedule.on, event, world);
  const [to, ...next] = starts || businessKey !== undefined ? registrationsOf(program, event, businessKey) : [];
  if (to === undefined) return undefined;
  const seek: Admit['messages'][number] = { to, command: { type: 'seek', arrival, next, digest: program.digest } };
  const { namespace, name } = program.workflow;
  return {
    to: derivedKey('receipt', ['seek', namespace, name, identityOf(event)], slotOf(to)),
    command: { type: 'admit', keepForMs: world.settings.eventWindowMs, messages: [seek] },
  };
}

import { getField } from '#expressions';
import type { Entity } from './entity.ts';
import { instance } from './instance/instance.ts';
import type { InstanceState } from './instance/state.ts';
import { type EntityKey, type EntityKind, kindOf } from './keys.ts';
import { mailbox } from './mailbox/mailbox.ts';
import type { MailboxState } from './mailbox/state.ts';
import { type ReceiptState, receipt } from './receipt/receipt.ts';
import { type RegistrationState, registration } from './registration/registration.ts';
import { type ScheduleState, schedule } from './schedule/schedule.ts';
import { type TriggerState, trigger } from './trigger/trigger.ts';

/** Plain JSON, so that it can be stored, compared and shown as it is. */
export type EntityState =
  InstanceState | MailboxState | ReceiptState | RegistrationState | ScheduleState | TriggerState;

const entities: Record<EntityKind, Entity<EntityState>> = {
  instance,
  mailbox,
  receipt,
  registration,
  schedule,
  trigger,
};

export function entityOf(key: EntityKey): Entity<EntityState> {
  const entity = getField(entities, kindOf(key));
  if (!entity) throw new Error(`${key} is of no known kind of entity; a later release may have written it`);
  return entity;
}

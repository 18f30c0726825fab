import * as z from 'zod';
import { arrival, time } from '../models.ts';

export const registrationCommands = [
  /** Events that were kept from `since` on count as early for the instance. */
  z.object({ type: z.literal('register'), instance: z.string(), since: time }),
  z.object({ type: z.literal('unregister'), instance: z.string() }),
  /** `next` are the registrations to ask if this one has no instance. `digest` is the program that the event may start. */
  z.object({ type: z.literal('seek'), arrival, next: z.array(z.string()), digest: z.string() }),
] as const;

export type RegistrationCommand = z.infer<(typeof registrationCommands)[number]>;

export const registrationRecords = [
  z.object({ type: z.literal('registration.added'), instance: z.string() }),
  z.object({ type: z.literal('registration.removed'), instance: z.string() }),
  z.object({ type: z.literal('registration.kept'), arrival, keepUntil: time, evicts: z.int().optional() }),
] as const;

export type RegistrationRecord = z.infer<(typeof registrationRecords)[number]>;

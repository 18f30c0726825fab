import * as z from 'zod';
import { arrival } from '../models.ts';

export const triggerCommands = [z.object({ type: z.literal('gather'), digest: z.string(), arrival })] as const;

export type TriggerCommand = z.infer<(typeof triggerCommands)[number]>;

export const triggerRecords = [
  /** `group` may be one past the last, and then opens a new one. An event that ends the gathering is not listed. */
  z.object({
    type: z.literal('trigger.gathered'),
    group: z.int(),
    arrival,
    listed: z.boolean(),
    filter: z.int(),
    bound: z.record(z.string(), z.string().nullable()).optional(),
  }),
  /** Drops this many of the oldest groups, whose other events did not come in time or which are past `keptBytes`. */
  z.object({ type: z.literal('trigger.lapsed'), groups: z.int() }),
  z.object({ type: z.literal('trigger.fired'), group: z.int(), instance: z.string() }),
] as const;

export type TriggerRecord = z.infer<(typeof triggerRecords)[number]>;

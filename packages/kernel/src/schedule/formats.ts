import * as z from 'zod';
import { time } from '../models.ts';

export const scheduleCommands = [
  z.object({ type: z.literal('arm'), digest: z.string() }),
  z.object({ type: z.literal('ended'), instance: z.string() }),
] as const;

const ticks = z.object({ every: time.optional(), cron: time.optional(), after: time.optional() });

/** When each of a schedule's rules is next due. */
export type Ticks = z.infer<typeof ticks>;

export const scheduleRecords = [
  z.object({ type: z.literal('schedule.armed'), digest: z.string(), version: z.string(), ticks }),
  /** `awaits` is the instance that it started, if the schedule must know when that ends. */
  z.object({ type: z.literal('schedule.ticked'), ticks, awaits: z.string().optional() }),
  z.object({ type: z.literal('schedule.released'), instance: z.string(), ticks }),
] as const;

export type ScheduleRecord = z.infer<(typeof scheduleRecords)[number]>;

import * as z from 'zod';
import { arrival, frameId, time } from '../models.ts';

const wait = { instance: z.string(), frame: frameId };

/** The event types that a wait can use. Absent if they are not known. */
const types = z.array(z.string()).optional();

/** The identities of the events that the wait consumed. */
const consumed = z.array(z.string()).optional();

export const mailboxCommands = [
  z.object({ type: z.literal('subscribe'), ...wait, types, since: time }),
  z.object({ type: z.literal('unsubscribe'), ...wait, consumed }),
  z.object({ type: z.literal('offer'), arrival, keep: z.boolean() }),
  /** From a mailbox to its annex, and back. */
  z.object({ type: z.literal('spread'), arrival }),
  z.object({ type: z.literal('vacate'), branch: z.string() }),
] as const;

export type MailboxCommand = z.infer<(typeof mailboxCommands)[number]>;

export const mailboxRecords = [
  z.object({ type: z.literal('mailbox.subscribed'), ...wait, types }),
  z.object({ type: z.literal('mailbox.unsubscribed'), ...wait, consumed }),
  z.object({ type: z.literal('mailbox.kept'), arrival, keepUntil: time, evicts: z.int().optional() }),
  z.object({ type: z.literal('mailbox.annexed'), branch: z.string() }),
  z.object({ type: z.literal('mailbox.vacated'), branch: z.string() }),
] as const;

export type MailboxRecord = z.infer<(typeof mailboxRecords)[number]>;

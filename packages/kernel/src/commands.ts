import * as z from 'zod';
import { instanceCommands } from './instance/commands.ts';
import { mailboxCommands } from './mailbox/formats.ts';
import { registrationCommands } from './registration/formats.ts';
import { scheduleCommands } from './schedule/formats.ts';
import { triggerCommands } from './trigger/formats.ts';

const direct = [
  ...instanceCommands,
  ...mailboxCommands,
  ...registrationCommands,
  ...scheduleCommands,
  ...triggerCommands,
] as const;

/** Asks a receipt to pass these messages on, unless it has done so before. */
const admit = z.object({
  type: z.literal('admit'),
  keepForMs: z.number(),
  messages: z.array(z.object({ to: z.string(), command: z.discriminatedUnion('type', direct) })),
});

export type Admit = z.infer<typeof admit>;

export const commandModel = z.discriminatedUnion('type', [...direct, admit]);

export type Command = z.infer<typeof commandModel>;

export const messageModel = z.object({ to: z.string(), command: commandModel });

export type Message = z.infer<typeof messageModel>;

import * as z from 'zod';

// The fields that user tasks and agents have in every version of the language. All are optional.

const text = z.string();
const mapping = z.record(z.string(), z.unknown());
const names = z.union([z.array(text), text]);
const schema = z.union([mapping, text]).describe('A JSON Schema, its JSON text, or its URI');
const data = z.union([mapping, text]);

export const userTaskFields = {
  taskKey: text,
  formKey: text,
  form: schema,
  description: text,
  details: z.unknown(),
  assignee: text,
  candidateUsers: names,
  candidateGroups: names,
  watcher: text,
  delegation: z.strictObject({ delegateTo: text, delegateReason: text.optional() }),
  dueDate: text.describe('An ISO 8601 duration, or a date and time'),
  escalateTo: text,
};

/** A code is a segment of a path. */
export const choiceCode = text.regex(/^(?!\.{1,2}$)./, 'must not be empty, or dots alone');

export const agentFields = {
  agentName: text,
  agentRole: z.enum(['relay', 'facilitator']),
  conversationId: text,
  user: text,
  userContext: data,
  userChannelContext: data,
  userMessage: text,
  relayMessage: z.union([
    text,
    z.strictObject({ text, media: z.union([z.array(data), text]).optional(), mediaExp: text.optional() }),
  ]),
  collectDataSchema: schema,
  knownData: data,
};

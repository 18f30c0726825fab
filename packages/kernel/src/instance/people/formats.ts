import * as z from 'zod';
import type { ConversationTerms, TaskTerms } from '#dsl';
import { frameId, json, jsonObject } from '../../models.ts';

// The commands and records of user tasks and conversations.

/** Who acts, as the edge has established it. */
const person = z.object({ user: z.string().optional(), groups: z.array(z.string()) });

export type Person = { user?: string; groups: readonly string[] };

const data = jsonObject.optional();

export const taskRequestModel = z.discriminatedUnion('act', [
  z.object({ act: z.literal('claim') }),
  z.object({ act: z.literal('release') }),
  z.object({ act: z.literal('assign'), user: z.string() }),
  z.object({ act: z.literal('delegate'), user: z.string(), reason: z.string().optional() }),
  z.object({ act: z.literal('resolve'), data }),
  z.object({ act: z.literal('complete'), outcome: z.string().optional(), data }),
  z.object({ act: z.literal('action'), code: z.string(), data }),
]);

export type TaskRequest = z.infer<typeof taskRequestModel>;

const optionalText = z.string().optional();

export const mediaModel = z.object({
  uuid: optionalText,
  url: optionalText,
  base64Data: optionalText,
  mimeType: optionalText,
  description: optionalText,
});

/** What a user says. `data` gives fields outright. */
export const sayingModel = z.object({ text: z.string().default(''), media: z.array(mediaModel).default([]), data });

export type Saying = z.infer<typeof sayingModel>;

export const peopleCommands = [
  z.object({ type: z.literal('act'), frame: frameId, person, request: taskRequestModel }),
  z.object({ type: z.literal('say'), frame: frameId, person, saying: sayingModel }),
] as const;

export const inboxStatuses = ['open', 'completed', 'cancelled'] as const;

export type InboxStatus = (typeof inboxStatuses)[number];

const somebody = z.string().nullable();

const taskTerms: z.ZodType<TaskTerms> = z.object({
  name: z.string(),
  taskKey: z.string(),
  formKey: optionalText,
  description: optionalText,
  details: json.optional(),
  assignee: somebody,
  owner: somebody,
  watcher: somebody,
  candidateUsers: z.array(z.string()),
  candidateGroups: z.array(z.string()),
  anyone: z.boolean().optional(),
  delegateTo: optionalText,
  delegateReason: optionalText,
  dueDate: optionalText,
  escalateTo: optionalText,
  outcomes: z.array(z.object({ code: z.string(), name: z.string(), decision: optionalText, formKey: optionalText })),
  actions: z.array(z.object({ code: z.string(), name: z.string() })),
});

const delegation = z.object({
  state: z.enum(['pending', 'resolved']),
  from: somebody,
  to: z.string(),
  reason: optionalText,
});

export type Delegation = z.infer<typeof delegation>;

const taskChanges = z.object({
  status: z.enum(inboxStatuses).optional(),
  assignee: somebody.optional(),
  owner: somebody.optional(),
  delegation: delegation.nullable().optional(),
  overdue: z.boolean().optional(),
  outcome: optionalText,
  decision: optionalText,
  completedBy: optionalText,
});

/** What waits for a deleted task's listeners: the instance's cancellation, its deadline, or that frame's timeout. */
const interruption = z.union([z.enum(['cancel', 'deadline']), frameId]);

export type Interruption = z.infer<typeof interruption>;

const conversationTerms: z.ZodType<ConversationTerms> = z.object({
  agentName: z.string(),
  role: z.enum(['relay', 'facilitator']),
  conversationId: optionalText,
  user: somebody,
  channel: json.optional(),
  known: jsonObject,
});

/** The tasks that are to run because of a change, in order. */
const reactions = z.array(z.string()).optional();

export const peopleRecords = [
  z.object({ type: z.literal('usertask.created'), frame: frameId, task: z.string(), terms: taskTerms, reactions }),
  z.object({
    type: z.literal('usertask.changed'),
    frame: frameId,
    change: z.enum([
      'claimed',
      'released',
      'assigned',
      'delegated',
      'resolved',
      'completed',
      'action_taken',
      'timeout',
      'escalated',
      'deleted',
      'reopened',
    ]),
    /** Absent when the engine did it. */
    by: optionalText,
    set: taskChanges.optional(),
    /** What was submitted. Its fields replace those submitted before. */
    data,
    action: optionalText,
    interruption: interruption.optional(),
    reactions,
  }),
  z.object({
    type: z.literal('conversation.opened'),
    frame: frameId,
    task: z.string(),
    terms: conversationTerms,
    data,
  }),
  z.object({
    type: z.literal('conversation.said'),
    frame: frameId,
    role: z.enum(['user', 'agent']),
    by: optionalText,
    ...sayingModel.shape,
  }),
  z.object({
    type: z.literal('conversation.changed'),
    frame: frameId,
    set: z.object({
      status: z.enum(inboxStatuses).optional(),
      data,
      heard: z.int().optional(),
      asking: z.array(z.string()).nullable().optional(),
      unaided: z.boolean().optional(),
      weighing: z.boolean().optional(),
    }),
  }),
] as const;

export type PeopleRecord = z.infer<(typeof peopleRecords)[number]>;

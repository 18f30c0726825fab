import * as z from 'zod';
import { mediaModel } from '#kernel';
import { Refusal } from '#runtime';
import { dataOf } from '../body.ts';
import { check, none, text, wait } from '../parameters.ts';
import { type Route, route } from '../route.ts';
import { inboxQuery, submitted } from './tasks.ts';

const params = z.strictObject({ id: text.describe("The conversation's id, or its definition's conversationId") });

const media = mediaModel
  .strict()
  .refine(({ url, base64Data }) => url ?? base64Data, "Give its 'url' or its 'base64Data'");

const message = z.strictObject(
  {
    role: z.literal('user').optional(),
    text: z.string().default(''),
    media: z.array(media).default([]),
    data: submitted,
  },
  'The body must be an object such as {"text": "..."}',
);

const usualWaitMs = 10_000;

export const conversationRoutes: readonly Route[] = [
  route({
    method: 'GET',
    path: '/v1/conversations',
    summary: "List the caller's conversations",
    access: 'work',
    params: none,
    query: inboxQuery,
    answers: { 200: 'A page of conversations, those of the newest instance first' },
    handle: async ({ caller, query }, { engine }) => ({ status: 200, body: await engine.conversations(caller, query) }),
  }),

  route({
    method: 'GET',
    path: '/v1/conversations/{id}',
    summary: 'Read a conversation',
    access: 'work',
    params,
    query: none,
    answers: { 200: 'The conversation, with its messages and what has been collected' },
    handle: async ({ caller, params }, { engine }) => ({
      status: 200,
      body: await engine.conversation(caller, params.id),
    }),
  }),

  route({
    method: 'GET',
    path: '/v1/conversations/{id}/messages',
    summary: "List a conversation's messages",
    access: 'work',
    params,
    query: none,
    answers: { 200: 'All its messages, oldest first' },
    handle: async ({ caller, params }, { engine }) => ({
      status: 200,
      body: { items: await engine.messages(caller, params.id) },
    }),
  }),

  route({
    method: 'POST',
    path: '/v1/conversations/{id}/messages',
    summary: 'Say something to an agent',
    access: 'work',
    params,
    query: z.strictObject({ wait: wait.describe("How long to wait for a model's answer. 10s by default") }),
    body: message,
    answers: { 200: "The conversation's id, status and messages, once the new one is durable" },
    async handle(request, { engine }) {
      const { caller, params, query } = request;
      const { role: _, ...saying } = check('field', message, dataOf(request, engine.settings.limits));
      if (saying.text === '' && saying.media.length === 0 && !saying.data) {
        throw new Refusal('invalid', "The message is empty. Give its 'text', 'media' or 'data'");
      }
      const { id, status, messages } = await engine.say(caller, params.id, saying, {
        waitMs: query.wait ?? usualWaitMs,
      });
      return { status: 200, body: { id, status, items: messages } };
    },
  }),
];

import { z } from 'zod';
import { readHttpEvents } from '#runtime';
import { openEventStream } from '../event-stream.ts';
import { none, text } from '../parameters.ts';
import { type Route, route } from '../route.ts';

function ingress(path: string): Route {
  return route({
    method: 'POST',
    path,
    summary: 'Send events',
    access: 'send',
    params: none,
    query: none,
    body: z.unknown().describe('A CloudEvent in binary or structured mode, or a batch'),
    answers: { 202: 'The events are durable' },
    async handle(request, { engine }) {
      await engine.send(readHttpEvents(request, engine.settings.limits));
      // Knative takes any body for a reply event.
      return { status: 202 };
    },
  });
}

export const eventRoutes: readonly Route[] = [
  ingress('/v1/events'),
  ingress('/'),

  route({
    method: 'GET',
    path: '/v1/events/stream',
    summary: 'Follow emitted and lifecycle events',
    access: 'read',
    params: none,
    query: z.strictObject({ type: text.optional().describe('Only events whose type begins with this') }),
    answers: { 200: 'Server-sent events, each a CloudEvent in JSON' },
    handle: async ({ query, caller }, services) => ({
      status: 200,
      headers: {
        'content-type': 'text/event-stream',
        'cache-control': 'no-store',
        'x-accel-buffering': 'no',
        connection: 'close',
      },
      body: await openEventStream(services, query.type ?? '', caller.expiresAt),
    }),
  }),
];

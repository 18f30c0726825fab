import * as z from 'zod';
import { readHttpEvents } from '#runtime';
import { openEventStream } from '../event-stream.ts';
import { none, text, wait } from '../parameters.ts';
import { type Route, route } from '../route.ts';

/** A fate that is not known by then has been lost, or is far behind. */
const longestWaitMs = 10_000;

function ingress(path: string): Route {
  return route({
    method: 'POST',
    path,
    summary: 'Send events',
    access: 'send',
    params: none,
    query: z.strictObject({ wait: wait.describe('How long to wait to learn what became of them, such as 5s') }),
    body: z.unknown().describe('A CloudEvent in binary or structured mode, or a batch'),
    answers: { 202: 'The events are durable. With `wait`, the body says what became of each' },
    async handle(request, { engine }) {
      const events = readHttpEvents(request, engine.settings.limits);
      if (request.query.wait !== undefined) {
        const reports = await engine.sendAndReport(events, Math.min(request.query.wait, longestWaitMs));
        // The fates name instances and workflows.
        const items = request.caller.roles.includes('read') ? reports : reports.map((own) => ({ ...own, fates: [] }));
        return { status: 202, body: { items } };
      }
      await engine.send(events);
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

import * as z from 'zod';
import { type InstanceView, instanceStatuses, isFinal, traceContextOf } from '#kernel';
import { dataOf } from '../body.ts';
import { none, page, text, wait, wholeNumber } from '../parameters.ts';
import { type Route, route } from '../route.ts';
import { version, workflowParams } from './workflows.ts';

export const instanceParams = z.object({ id: text });

const instant = z.iso
  .datetime({ offset: true, error: 'Give a time such as 2026-01-31T09:00:00Z' })
  .transform(Date.parse)
  .optional();

export const instanceRoutes: readonly Route[] = [
  route({
    method: 'POST',
    path: '/v1/workflows/{namespace}/{name}/instances',
    summary: 'Start an instance',
    access: 'operate',
    params: workflowParams,
    query: z.strictObject({ version, businessKey: text.optional(), wait }),
    body: z.unknown().describe("The instance's input"),
    answers: { 202: 'Its id and status, once the start is durable', 200: 'The instance, which ended within the wait' },
    async handle(request, { engine, closing }) {
      const { namespace, name } = request.params;
      const { version, businessKey, wait } = request.query;
      const idempotencyKey = request.headers['idempotency-key']?.toString() || undefined;
      const input = dataOf(request, engine.settings.limits);
      const trace = traceContextOf(request.headers);
      const start = (onWaiting?: (view: InstanceView) => void): Promise<InstanceView> =>
        engine.start(namespace, name, input, { version, businessKey, idempotencyKey, trace, waitMs: wait, onWaiting });

      const view = await (wait ? closing.cutShortOnceOffered(start) : start());
      const { id, status } = view;
      if (wait !== undefined && isFinal(status)) return { status: 200, body: view };
      return { status: 202, headers: { location: `/v1/instances/${id}` }, body: { id, status } };
    },
  }),

  route({
    method: 'GET',
    path: '/v1/instances',
    summary: 'List instances',
    access: 'read',
    params: none,
    query: z.strictObject({
      workflow: text.optional().describe('`name`, or `namespace/name`'),
      status: z.enum(instanceStatuses).optional(),
      businessKey: text.optional(),
      since: instant.describe('Only those started at this time or later'),
      until: instant.describe('Only those started before this time'),
      ...page,
    }),
    answers: { 200: 'A page of instances, newest first' },
    handle: async ({ query }, { engine }) => ({ status: 200, body: await engine.instances(query) }),
  }),

  route({
    method: 'GET',
    path: '/v1/instances/{id}',
    summary: 'Get an instance',
    access: 'read',
    params: instanceParams,
    query: z.strictObject({ wait }),
    answers: { 200: 'The instance' },
    async handle({ params: { id }, query: { wait } }, { engine, closing }) {
      const get = (waitMs?: number): Promise<InstanceView> => engine.instance(id, { waitMs });
      return { status: 200, body: await (wait ? closing.cutShort(get(wait), get) : get()) };
    },
  }),

  route({
    method: 'GET',
    path: '/v1/instances/{id}/history',
    summary: "List an instance's records",
    access: 'read',
    params: instanceParams,
    query: z.strictObject(page),
    answers: { 200: 'A page of records, oldest first' },
    handle: async ({ params, query }, { engine }) => ({ status: 200, body: await engine.history(params.id, query) }),
  }),

  route({
    method: 'GET',
    path: '/v1/instances/{id}/state',
    summary: "Get an instance's state as of a record",
    access: 'read',
    params: instanceParams,
    query: z.strictObject({
      at: wholeNumber(0, Number.MAX_SAFE_INTEGER).optional().describe("A record's `seq`. By default the latest"),
    }),
    answers: { 200: 'The state, and the `seq` of the last record folded into it' },
    handle: async ({ params, query }, { engine }) => ({ status: 200, body: await engine.stateAt(params.id, query.at) }),
  }),
];

import * as z from 'zod';
import type { DocumentLimits } from '#dsl';
import { isObject, type Json } from '#expressions';
import { type InstanceView, traceContextOf } from '#kernel';
import { dataOf } from '../body.ts';
import type { Request, Route } from '../route.ts';
import { abort, dataBody, outcomeOf } from '../sonataflow/answers.ts';
import { baggageOf } from '../sonataflow/baggage.ts';
import { namespace } from '../sonataflow/ids.ts';
import { findUnfinished, listUnfinished } from '../sonataflow/instances.ts';
import { patienceMs } from '../sonataflow/resting.ts';
import { anyQuery, instancePath, sonataflowRoute, workflowPath } from '../sonataflow/route.ts';

const body = z.unknown().describe('The data, bare or as `{"workflowdata": ...}`');

const byBusinessKey = z.object({ businessKey: z.string('Give it once').optional() });

function workflowData(request: Request, limits: DocumentLimits): Json {
  const given = dataOf(request, limits);
  return (isObject(given) && Object.hasOwn(given, 'workflowdata') ? given.workflowdata : given) ?? {};
}

function amendment(method: 'PUT' | 'PATCH', summary: string): Route {
  return sonataflowRoute({
    method,
    path: '/{workflowId}/{id}',
    summary,
    access: 'operate',
    params: instancePath,
    query: anyQuery,
    body,
    answers: { 200: 'Its id and new `workflowdata`' },
    async handle(request, { engine }) {
      const data = workflowData(request, engine.settings.limits);
      await findUnfinished(engine, request.params);
      return { status: 200, body: dataBody(await engine.amend(request.params.id, data, method === 'PATCH')) };
    },
  });
}

/** The interface that SonataFlow generates for each workflow. */
export const sonataflowRoutes: readonly Route[] = [
  sonataflowRoute({
    method: 'POST',
    path: '/{workflowId}',
    summary: 'Run an instance until it ends or first waits, as SonataFlow does',
    access: 'operate',
    params: workflowPath,
    query: byBusinessKey,
    body,
    answers: { 201: 'Its id and `workflowdata`', 202: 'Its id. It has started, and is still at work' },
    async handle(request, services) {
      const { engine, closing } = services;
      const input = workflowData(request, engine.settings.limits);
      const deadline = performance.now() + patienceMs;
      const view = await closing.cutShortOnceOffered<InstanceView>((onWaiting) =>
        engine.start(namespace, request.params.workflowId, input, {
          businessKey: request.query.businessKey || undefined,
          idempotencyKey: request.headers['idempotency-key']?.toString() || undefined,
          trace: traceContextOf(request.headers),
          baggage: baggageOf(request),
          until: 'stopped',
          waitMs: patienceMs,
          onWaiting,
        }),
      );
      return outcomeOf(services, view, 201, deadline);
    },
  }),

  sonataflowRoute({
    method: 'GET',
    path: '/{workflowId}',
    summary: "List a workflow's unfinished instances, as SonataFlow does",
    access: 'read',
    params: workflowPath,
    query: byBusinessKey,
    answers: { 200: 'The id and `workflowdata` of the newest 1,000' },
    handle: async ({ params, query }, { engine }) => ({
      status: 200,
      body: (await listUnfinished(engine, params.workflowId, query.businessKey || undefined)).map(dataBody),
    }),
  }),

  sonataflowRoute({
    method: 'GET',
    path: '/{workflowId}/{id}',
    summary: "Get an unfinished instance's data",
    access: 'read',
    params: instancePath,
    query: anyQuery,
    answers: { 200: 'Its id and `workflowdata`' },
    handle: async ({ params }, { engine }) => ({ status: 200, body: dataBody(await findUnfinished(engine, params)) }),
  }),

  amendment('PUT', "Replace a waiting instance's data"),
  amendment('PATCH', "Merge into a waiting instance's data"),

  sonataflowRoute({
    method: 'DELETE',
    path: '/{workflowId}/{id}',
    summary: 'Abort an instance',
    access: 'operate',
    params: instancePath,
    query: anyQuery,
    answers: { 200: 'Its id, and the `workflowdata` that it had' },
    handle: ({ params }, services) => abort(services, params),
  }),
];

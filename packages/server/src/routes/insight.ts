import * as z from 'zod';
import { none, page, text } from '../parameters.ts';
import { type Route, route } from '../route.ts';
import { definitionBody, naming, sourceOf, version, workflowParams } from './workflows.ts';

export const insightRoutes: readonly Route[] = [
  route({
    method: 'POST',
    path: '/v1/workflows/check',
    summary: 'Check a definition without deploying it',
    access: 'deploy',
    params: none,
    query: z.strictObject(naming),
    body: definitionBody,
    answers: { 200: 'Its problems, and if it is valid its graph and input schema' },
    handle: async (request, { engine }) => ({
      status: 200,
      body: await engine.check({ ...sourceOf(request, engine.settings.limits), ...request.query }),
    }),
  }),

  route({
    method: 'GET',
    path: '/v1/workflows/{namespace}/{name}/graph',
    summary: "Get a definition's graph",
    access: 'read',
    params: workflowParams,
    query: z.strictObject({ version, digest: text.optional().describe('In place of a version') }),
    answers: { 200: 'Its graph, laid out, with its text and input schema' },
    handle: async ({ params, query }, { engine }) => ({
      status: 200,
      body: await engine.draw({ ...params, ...query }),
    }),
  }),

  route({
    method: 'GET',
    path: '/v1/counts',
    summary: 'Count the instances that have not ended',
    access: 'read',
    params: none,
    query: none,
    answers: { 200: 'For each version that has any, how many there are in all and at each task' },
    handle: async (_, { engine }) => ({ status: 200, body: { items: await engine.counts(), next: null } }),
  }),

  route({
    method: 'GET',
    path: '/v1/events',
    summary: 'List recent events',
    access: 'read',
    params: none,
    query: z.strictObject({ limit: page.limit }),
    answers: { 200: 'The latest events, newest first, with what became of each' },
    handle: async ({ query }, { engine }) => ({
      status: 200,
      body: { items: (await engine.recentEvents()).slice(0, query.limit), next: null },
    }),
  }),

  route({
    method: 'GET',
    path: '/v1/cluster',
    summary: 'Describe the cluster',
    access: 'read',
    params: none,
    query: none,
    answers: { 200: 'Its workers, partitions, lag and dead letters' },
    handle: async (_, { engine }) => ({ status: 200, body: await engine.survey() }),
  }),
];

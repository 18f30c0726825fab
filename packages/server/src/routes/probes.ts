import { Refusal } from '#runtime';
import { none } from '../parameters.ts';
import { type Route, route } from '../route.ts';

export const probeRoutes: readonly Route[] = [
  route({
    method: 'GET',
    path: '/healthz',
    summary: 'Check that the process is alive',
    access: 'open',
    params: none,
    query: none,
    answers: { 200: 'It is alive' },
    handle: async () => ({ status: 200, body: { status: 'alive' } }),
  }),

  route({
    method: 'GET',
    path: '/readyz',
    summary: 'Check that the engine can serve, or learn why not',
    access: 'open',
    params: none,
    query: none,
    answers: { 200: 'It is ready' },
    async handle(_, { engine }) {
      const hindrances = engine.hindrances();
      if (hindrances.length > 0) throw new Refusal('unavailable', hindrances.join('\n'));
      const impairments = engine.impairments();
      return { status: 200, body: impairments.length > 0 ? { status: 'degraded', impairments } : { status: 'ready' } };
    },
  }),
];

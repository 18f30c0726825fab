import * as z from 'zod';
import type { InstanceStatus } from '#kernel';
import type { Action, Engine } from '#runtime';
import { dataOf } from '../body.ts';
import { check, none } from '../parameters.ts';
import { type HttpProblem, problemOf } from '../problem.ts';
import { type Route, route } from '../route.ts';
import { instanceParams } from './instances.ts';

const actions: readonly (readonly [action: Action, verb: string])[] = [
  ['cancel', 'Cancel'],
  ['suspend', 'Suspend'],
  ['resume', 'Resume'],
  ['retry', 'Continue, from the task that failed,'],
];

const selection = z.strictObject(
  { ids: z.array(z.string().min(1)).max(1000) },
  'The body must be an object such as {"ids": ["..."]}',
);

type Outcome = { id: string; status: InstanceStatus } | { id: string; error: HttpProblem };

/** One instance's refusal does not stop the others. */
async function attempt(engine: Engine, id: string, action: Action): Promise<Outcome> {
  try {
    return { id, status: (await engine.control(id, action)).status };
  } catch (failure) {
    const error = problemOf(failure);
    if (!error) throw failure;
    return { id, error };
  }
}

export const controlRoutes: readonly Route[] = actions.flatMap(([action, verb]) => [
  route({
    method: 'POST',
    path: `/v1/instances/{id}/${action}`,
    summary: `${verb} an instance`,
    access: 'operate',
    params: instanceParams,
    query: none,
    answers: { 200: 'The instance, once the change is durable' },
    handle: async ({ params }, { engine }) => ({ status: 200, body: await engine.control(params.id, action) }),
  }),

  route({
    method: 'POST',
    path: `/v1/instances/${action}`,
    summary: `${verb} several instances`,
    access: 'operate',
    params: none,
    query: none,
    body: selection,
    answers: { 200: 'For each id, its new status or the error that it met' },
    async handle(request, { engine }) {
      const { ids } = check('field', selection, dataOf(request, engine.settings.limits));
      const items = await Promise.all([...new Set(ids)].map((id) => attempt(engine, id, action)));
      return { status: 200, body: { items } };
    },
  }),
]);

import * as z from 'zod';
import { isObject, type JsonObject } from '#expressions';
import { inboxStatuses, type TaskRequest } from '#kernel';
import { dataOf } from '../body.ts';
import { check, none, page, text } from '../parameters.ts';
import { type Route, route } from '../route.ts';

export const taskParams = z.strictObject({ id: text.describe("The user task's id") });

export const inboxQuery = z.strictObject({
  status: z.enum([...inboxStatuses, 'all']).default('open'),
  instanceId: text.optional().describe('Only those of this instance'),
  ...page,
});

export const submitted = z.custom<JsonObject>(isObject, 'Give an object').meta({ type: 'object' }).optional();

const user = z.string("Give a user's name").min(1, 'It is empty').max(1024);

function bodyOf<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, 'The body must be an object');
}

const changed = { 200: 'The task, once the change is durable' };

function actRoute<Body extends z.ZodObject>(
  act: TaskRequest['act'],
  summary: string,
  body: Body,
  requestOf: (fields: z.output<Body>) => TaskRequest,
): Route {
  return route({
    method: 'POST',
    path: `/v1/tasks/{id}/${act}`,
    summary,
    access: 'work',
    params: taskParams,
    query: none,
    body,
    answers: changed,
    async handle(request, { engine }) {
      const fields = check('field', body, dataOf(request, engine.settings.limits));
      return { status: 200, body: await engine.act(request.caller, request.params.id, requestOf(fields)) };
    },
  });
}

const draft = bodyOf({ data: submitted });

export const taskRoutes: readonly Route[] = [
  route({
    method: 'GET',
    path: '/v1/tasks',
    summary: "List the caller's user tasks",
    access: 'work',
    params: none,
    query: inboxQuery,
    answers: { 200: 'A page of tasks, those of the newest instance first' },
    handle: async ({ caller, query }, { engine }) => ({ status: 200, body: await engine.userTasks(caller, query) }),
  }),

  route({
    method: 'GET',
    path: '/v1/tasks/{id}',
    summary: 'Read a user task',
    access: 'work',
    params: taskParams,
    query: none,
    answers: { 200: 'The task, with its form and what the caller may do now' },
    handle: async ({ caller, params }, { engine }) => ({ status: 200, body: await engine.userTask(caller, params.id) }),
  }),

  actRoute('claim', 'Take a task that nobody holds', bodyOf({}), () => ({ act: 'claim' })),
  actRoute('release', 'Give a task back to its candidates', bodyOf({}), () => ({ act: 'release' })),
  actRoute('assign', 'Give a task to somebody for good', bodyOf({ user }), (fields) => ({ act: 'assign', ...fields })),
  actRoute(
    'delegate',
    'Lend a task to somebody, who must resolve it',
    bodyOf({ user, reason: z.string().optional() }),
    (fields) => ({ act: 'delegate', ...fields }),
  ),
  actRoute('resolve', 'Give a delegated task back to its owner', draft, (fields) => ({ act: 'resolve', ...fields })),
  actRoute(
    'complete',
    'Complete a task with an outcome',
    bodyOf({ outcome: z.string().optional(), data: submitted }),
    (fields) => ({ act: 'complete', ...fields }),
  ),

  route({
    method: 'POST',
    path: '/v1/tasks/{id}/actions/{code}',
    summary: "Take one of a task's actions, which leaves it open",
    access: 'work',
    params: taskParams.extend({ code: text }),
    query: none,
    body: draft,
    answers: changed,
    async handle(request, { engine }) {
      const { id, code } = request.params;
      const { data } = check('field', draft, dataOf(request, engine.settings.limits));
      return { status: 200, body: await engine.act(request.caller, id, { act: 'action', code, data }) };
    },
  }),
];

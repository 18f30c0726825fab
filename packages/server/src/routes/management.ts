import { isObject } from '#expressions';
import { Refusal } from '#runtime';
import { none } from '../parameters.ts';
import { type Route, route } from '../route.ts';
import { abort, faultBody, outcomeOf } from '../sonataflow/answers.ts';
import { namespace } from '../sonataflow/ids.ts';
import { findUnfinished } from '../sonataflow/instances.ts';
import { anyQuery, instancePath, sonataflowRoute, workflowPath } from '../sonataflow/route.ts';
import { stateNamer, statesIn } from '../sonataflow/states.ts';

const processes = '/management/processes';
const instance = `${processes}/{workflowId}/instances/{id}`;

const readsWorkflow = { method: 'GET', access: 'read', params: workflowPath, query: anyQuery } as const;
const readsInstance = { method: 'GET', access: 'read', params: instancePath, query: anyQuery } as const;
const changesInstance = { access: 'operate', params: instancePath, query: anyQuery } as const;

function notFailed(id: string): Refusal {
  return new Refusal('invalid', `The instance ${id} has not failed`);
}

/** Those of SonataFlow's management routes that have a meaning without its graph of nodes. */
export const managementRoutes: readonly Route[] = [
  route({
    ...readsWorkflow,
    path: processes,
    params: none,
    summary: "List the workflows that SonataFlow's routes reach",
    answers: { 200: 'Their ids' },
    async handle(_, { engine }) {
      const served = (await engine.workflows()).filter((workflow) => workflow.namespace === namespace);
      return { status: 200, body: [...new Set(served.map(({ name }) => name))] };
    },
  }),

  sonataflowRoute({
    ...readsWorkflow,
    path: `${processes}/{workflowId}`,
    summary: 'Describe a workflow',
    answers: { 200: 'Its id, name, version, description and annotations' },
    async handle({ params: { workflowId: id } }, { engine }) {
      const { version, definition } = await engine.definition(namespace, id);
      const { name = id, description, annotations } = isObject(definition) ? definition : {};
      return { status: 200, body: { id, name, version, type: 'SW', description, annotations } };
    },
  }),

  sonataflowRoute({
    ...readsWorkflow,
    path: `${processes}/{workflowId}/nodes`,
    summary: "List a workflow's states",
    answers: { 200: 'The id, name and type of each' },
    async handle({ params }, { engine }) {
      const { definition } = await engine.definition(namespace, params.workflowId);
      return { status: 200, body: statesIn(definition).map((state) => ({ id: state.name, ...state })) };
    },
  }),

  sonataflowRoute({
    ...readsInstance,
    path: `${instance}/error`,
    summary: 'Learn why an instance failed',
    answers: { 200: 'Its id, the state that failed, and the message' },
    async handle({ params }, { engine }) {
      const { view } = await findUnfinished(engine, params);
      if (!view.error) throw notFailed(view.id);
      return { status: 200, body: await faultBody(engine, view, view.error) };
    },
  }),

  sonataflowRoute({
    ...readsInstance,
    path: `${instance}/nodeInstances`,
    summary: 'List the states that an instance waits in',
    answers: { 200: 'The name of each, and the pointer of its task' },
    async handle({ params }, { engine }) {
      const { view } = await findUnfinished(engine, params);
      const stateOf = await stateNamer(engine, view.workflow);
      const tasks = new Map(view.waitingOn.map(({ task }) => [stateOf(task), task]));
      tasks.delete('/');
      return { status: 200, body: Array.from(tasks, ([name, nodeInstanceId]) => ({ nodeInstanceId, name })) };
    },
  }),

  sonataflowRoute({
    ...readsInstance,
    path: `${instance}/timers`,
    summary: "List an instance's timers",
    answers: { 200: 'What each is for, and when it is due' },
    async handle({ params: { workflowId, id } }, { engine }) {
      const { view } = await findUnfinished(engine, { workflowId, id });
      const timers = view.waitingOn
        .filter((wait) => wait.kind === 'timer')
        .map(({ task, timer, due }) => ({ nodeInstanceId: task, description: timer, due }));
      return { status: 200, body: timers.map((timer) => ({ processId: workflowId, processInstanceId: id, ...timer })) };
    },
  }),

  sonataflowRoute({
    ...changesInstance,
    method: 'POST',
    path: `${instance}/retrigger`,
    summary: 'Continue a failed instance, until it ends or waits',
    answers: { 200: 'Its id and `workflowdata`', 202: 'Its id. It is still at work' },
    async handle({ params }, services) {
      const { view } = await findUnfinished(services.engine, params);
      if (!view.error) throw notFailed(view.id);
      return outcomeOf(services, await services.engine.control(view.id, 'retry'), 200);
    },
  }),

  sonataflowRoute({
    ...changesInstance,
    method: 'DELETE',
    path: instance,
    summary: 'Abort an instance',
    answers: { 200: 'Its id, and the `workflowdata` that it had' },
    handle: ({ params }, services) => abort(services, params),
  }),
];

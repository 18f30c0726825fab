import { type Problem, standardErrorType } from '#dsl';
import type { Json } from '#expressions';
import type { InstanceView } from '#kernel';
import type { Engine } from '#runtime';
import type { Answer, Services } from '../route.ts';
import { findUnfinished, hadBadInput, type InstancePath } from './instances.ts';
import { atRest } from './resting.ts';
import { stateNamer } from './states.ts';

const passedOn: ReadonlySet<number> = new Set([400, 403, 404, 409, 412]);

export function dataBody({ view, data }: { view: InstanceView; data: Json }): { id: string; workflowdata: Json } {
  return { id: view.id, workflowdata: data };
}

export async function faultBody(engine: Engine, { id, workflow }: InstanceView, error: Problem): Promise<object> {
  const stateOf = await stateNamer(engine, workflow);
  return { id, failedNodeId: stateOf(error.instance ?? '/'), message: error.detail ?? error.title ?? error.type };
}

function statusOf({ type, status }: Problem): number {
  return passedOn.has(status) && type !== standardErrorType('configuration') ? status : 500;
}

/** What came of setting an instance going. It is durable by now, so a failure to learn more is a 202 and no error. */
export async function outcomeOf(
  services: Services,
  going: InstanceView,
  success: number,
  deadline?: number,
): Promise<Answer> {
  const { engine } = services;
  const headers = { location: `/${encodeURIComponent(going.workflow.name)}/${going.id}` };
  const accepted = { status: 202, headers, body: { id: going.id } };
  const view = await atRest(services, going, deadline);
  if (!view) return accepted;
  const { error, output = null } = view;
  if (error && hadBadInput(view)) return { status: 400, body: { message: error.detail } };
  if (error) return { status: statusOf(error), body: await faultBody(engine, view, error) };
  const reached = view.status === 'completed' ? { view, data: output } : await engine.data(view.id).catch(() => null);
  return reached ? { status: success, headers, body: dataBody(reached) } : accepted;
}

/** The data is read first, since a cancelled instance has none. The answer waits for the compensation. */
export async function abort(services: Services, path: InstancePath): Promise<Answer> {
  const found = await findUnfinished(services.engine, path);
  await atRest(services, await services.engine.control(path.id, 'cancel'));
  return { status: 200, body: dataBody(found) };
}

import { standardErrorType } from '#dsl';
import { type InstanceStatus, type InstanceView, isFinal } from '#kernel';
import { type Engine, Refusal } from '#runtime';
import { namespace } from './ids.ts';

type WithData = Awaited<ReturnType<Engine['data']>>;

export interface InstancePath {
  readonly workflowId: string;
  readonly id: string;
}

/** SonataFlow keeps a failed instance, to be retriggered. */
const unfinished: readonly InstanceStatus[] = ['running', 'waiting', 'suspended', 'faulted'];

const mostListed = 1000;

/** SonataFlow makes no instance for an input that fails its schema. Here one faults before its first state. */
export function hadBadInput({ error }: InstanceView): boolean {
  return (
    error?.type === standardErrorType('validation') && error.instance === '/' && /^the input /.test(error.detail ?? '')
  );
}

function isUnfinished(view: InstanceView): boolean {
  return !isFinal(view.status) || (view.status === 'faulted' && !hadBadInput(view));
}

/** Throws a `Refusal` if the instance has finished, or is another workflow's. */
export async function findUnfinished(engine: Engine, { workflowId, id }: InstancePath): Promise<WithData> {
  const found = await engine.data(id);
  const { workflow } = found.view;
  if (workflow.namespace === namespace && workflow.name === workflowId && isUnfinished(found.view)) return found;
  throw new Refusal('not-found', `The workflow '${workflowId}' has no unfinished instance ${id}`);
}

/** Newest first. */
export async function listUnfinished(engine: Engine, workflowId: string, businessKey?: string): Promise<WithData[]> {
  const query = { workflow: `${namespace}/${workflowId}`, businessKey, limit: mostListed };
  const pages = await Promise.all(unfinished.map((status) => engine.instances({ ...query, status })));
  const listed = new Map(pages.flatMap(({ items }) => items.filter(isUnfinished).map((view) => [view.id, view])));
  const newest = [...listed.values()].sort((a, b) => (a.id < b.id ? 1 : -1)).slice(0, mostListed);
  return (await Promise.all(newest.map((view) => withData(engine, view)))).filter(({ view }) => isUnfinished(view));
}

/** An instance that was set aside has no data to give, and must not take the list down with it. */
function withData(engine: Engine, view: InstanceView): Promise<WithData> {
  return engine.data(view.id).catch((error) => {
    if (error instanceof Refusal && error.reason === 'conflict') return { view, data: null };
    throw error;
  });
}

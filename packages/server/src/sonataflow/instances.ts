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
  const ids = new Set(pages.flatMap(({ items }) => items.filter(isUnfinished).map(({ id }) => id)));
  const newest = [...ids].sort().reverse().slice(0, mostListed);
  return (await Promise.all(newest.map((id) => engine.data(id)))).filter(({ view }) => isUnfinished(view));
}

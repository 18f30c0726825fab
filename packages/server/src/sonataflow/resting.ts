import { type InstanceView, isFinal } from '#kernel';
import type { Engine } from '#runtime';
import type { Services } from '../route.ts';

/** How long a request is held for an instance that neither ends nor waits. */
export const patienceMs = 120_000;

const longestLookMs = 250;

/**
 * SonataFlow runs an instance and its subflows inside the request, until they end or wait. This gives the instance once
 * it is there, or undefined if time runs out or the engine cannot say.
 */
export async function atRest(
  { engine, closing }: Services,
  known: InstanceView,
  deadline = performance.now() + patienceMs,
): Promise<InstanceView | undefined> {
  let view: InstanceView | undefined = known;
  for (let waitMs = 4; view && !(isFinal(view.status) || (await isWaiting(engine, view))); waitMs *= 2) {
    if (closing.begun || performance.now() > deadline) return undefined;
    view = await engine.instance(known.id, { waitMs: Math.min(waitMs, longestLookMs) }).catch(() => undefined);
  }
  return view;
}

/** A parent counts as waiting while its subflow works, and until it has heard of the subflow's end. */
async function isWaiting(engine: Engine, { status, waitingOn }: InstanceView): Promise<boolean> {
  if (status !== 'waiting') return status === 'suspended';
  for (const wait of waitingOn) {
    if (wait.kind !== 'subflow') continue;
    const subflow = await engine.instance(wait.instance).catch(() => undefined);
    if (!subflow || !(await isWaiting(engine, subflow))) return false;
  }
  return true;
}

import { isDeepStrictEqual } from 'node:util';

/** What keeps the cluster from being at rest: the first such thing, or undefined. */
export function unrest(world, cluster, audit, clients) {
  const [first] = audit.outstanding();
  if (first) return first;
  if (clients.busy > 0) return 'a client has no answer';
  for (const [partition, { committedEnd }] of cluster.journals.entries()) {
    const consumed = audit.ledgers[partition]?.consumed ?? 0;
    if (consumed < cluster.bus.end(partition)) return `partition ${partition} has not journalled its commands`;
    if (cluster.views.offset(partition) < committedEnd) return `the views of partition ${partition} are behind`;
  }
  return world.network.underWay > 0 ? 'a request is under way' : undefined;
}

/** The verifier passes over a view that is missing records, or ahead. At rest there must be none such. */
export function checkViews(world, { views }, audit) {
  for (const { id, seq, phase, marks } of audit.instances.values()) {
    const view = views.instance(id);
    if (view?.seq !== seq || view.status !== phase) {
      world.violate('views', `${id} is ${phase} at record ${seq}, and shown ${view?.status} at ${view?.seq}`);
    }
    if (!isDeepStrictEqual(views.marks(id), marks)) world.violate('views', `the history of ${id} is not whole`);
  }
}

/** Checks that what a job's client was told came true, and gives the job's outcome if it has an instance. */
export function outcomeOf(world, { views }, audit, job) {
  const own = [...audit.instances.values()].filter(({ top, key }) => top && key === job.key);
  const [instance] = own;
  if (own.length > 1) world.violate('once', `${job.key} was started ${own.length} times`);
  if (job.acknowledged && (!instance || (job.id ?? instance.id) !== instance.id)) {
    world.violate('nothing lost', `the start of ${job.key} was acknowledged, and its instance does not exist`);
  }
  if (job.cancelled && instance?.phase !== 'cancelled') {
    world.violate('nothing lost', `the cancellation of ${job.key} was acknowledged, and it is ${instance?.phase}`);
  }
  if (!instance) return undefined;
  const { status, output, error } = views.instance(instance.id) ?? {};
  const effects = [...audit.effects.contents].filter((text) => text.startsWith(`{"key":"${job.key}`)).sort();
  return { status, output, error: error?.status, effects };
}

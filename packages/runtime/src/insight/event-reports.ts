import { type CloudEvent, didYouMean } from '#dsl';
import { type Arrival, filtersOf, isoTime } from '#kernel';
import type { Catalog } from '../catalog.ts';
import { pause } from '../patience.ts';
import type { Fate } from '../ports/views.ts';
import type { Services } from '../services.ts';
import { fateOf } from './fates.ts';

/** What became of one arrival of an event. `outcome` is the furthest that it got anywhere. */
export interface EventReport extends Pick<CloudEvent, 'id' | 'source' | 'type'> {
  readonly at: string;
  readonly outcome: Fate['outcome'] | 'pending';
  readonly fates: readonly Pick<Fate, 'outcome' | 'reason' | 'instance'>[];
}

const furthestFirst: readonly Fate['outcome'][] = ['started', 'delivered', 'duplicate', 'kept', 'unmatched'];

/** The reason is put into words only when somebody reads it. */
const unrouted = '';

/** Longer than a worker holds on to what it has learnt. */
const lullMs = 400;

export function unroutedFate(arrival: Arrival): Fate {
  return fateOf(arrival, { outcome: 'unmatched', reason: unrouted });
}

/** Newest first. */
export async function recentEvents({ backend, catalog, fates }: Services): Promise<EventReport[]> {
  await fates.flush();
  const arrivals = new Map<string, [Fate, ...Fate[]]>();
  for (const fate of await backend.views.fates()) {
    const key = JSON.stringify([fate.source, fate.id, fate.at]);
    arrivals.set(key, [fate, ...(arrivals.get(key) ?? [])]);
  }
  const types = typesInUse(catalog);
  return [...arrivals.values()].sort(([a], [b]) => b.at - a.at).map((own) => reportOf(own, types));
}

function reportOf(own: [Fate, ...Fate[]], types: readonly string[]): EventReport {
  const [{ id, source, type, at }] = own;
  const outcome = furthestFirst.find((one) => own.some((fate) => fate.outcome === one)) ?? 'unmatched';
  const taken = outcome === 'started' || outcome === 'delivered';
  const telling = own.filter((fate) => fate.outcome === outcome || (taken && fate.outcome === 'delivered'));
  const distinct = new Map(telling.map((fate) => [`${fate.reason} ${fate.instance}`, fate]));
  const fates = [...distinct.values()].map(({ outcome, reason, instance }) => ({
    outcome,
    reason: reason === unrouted ? whyUnrouted(type, types) : reason,
    instance,
  }));
  return { id, source, type, at: isoTime(at), outcome, fates };
}

function typesInUse(catalog: Catalog): string[] {
  const strategies = catalog.all.flatMap(({ schedule, tasks }) => [
    schedule?.on,
    ...[...tasks.values()].map((task) => (task.kind === 'listen' ? task.strategy : undefined)),
  ]);
  return [...new Set(strategies.flatMap((one) => (one ? filtersOf(one) : []).flatMap(({ type }) => type ?? [])))];
}

function whyUnrouted(type: string, types: readonly string[]): string {
  if (types.includes(type)) return 'its type is known, but it lacks a correlation key or passes no filter';
  return ['no deployed workflow listens for its type', didYouMean(type, types)].filter(Boolean).join('. ');
}

/** Waits until each of these arrivals has a fate. Since partitions report one by one, several must also fall silent. */
export async function awaitReports(
  services: Services,
  arrivals: readonly Arrival[],
  waitMs: number,
): Promise<EventReport[]> {
  const deadline = performance.now() + waitMs;
  const pending = arrivals.map((arrival): EventReport => {
    const { id, source, type, at } = unroutedFate(arrival);
    return { id, source, type, at: isoTime(at), outcome: 'pending', fates: [] };
  });
  for (let lulled = services.backend.partitions === 1; ; ) {
    const recent = await recentEvents(services).catch(() => []);
    const reports = pending.map(
      (own) => recent.find(({ id, source, at }) => id === own.id && source === own.source && at === own.at) ?? own,
    );
    const complete = reports.every(({ outcome }) => outcome !== 'pending');
    const left = deadline - performance.now();
    if ((complete && lulled) || left <= 0) return reports;
    lulled ||= complete;
    await pause(Math.min(left, complete ? lullMs : 50));
  }
}

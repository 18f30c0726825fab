import type { InstanceView } from '#kernel';
import { firstIdAt } from '../ids.ts';
import type { InstanceQuery, Page, Views } from '../ports/views.ts';

/** In epoch milliseconds. `since` is included, and `until` is not. */
export type Period = { readonly since?: number; readonly until?: number };

/** An id begins with the time of its making, so a period is a range of ids, and needs no index of its own. */
export async function listInstances(
  views: Views,
  { since, until, ...query }: InstanceQuery & Period,
): Promise<Page<InstanceView>> {
  const [cursor] = [query.cursor, until === undefined ? undefined : firstIdAt(until)].sort();
  const { items, next } = await views.list({ ...query, cursor });
  const inPeriod = since === undefined ? items : items.filter(({ id }) => id >= firstIdAt(since));
  return { items: inPeriod, next: inPeriod.length < items.length ? null : next };
}

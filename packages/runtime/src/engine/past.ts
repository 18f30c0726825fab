import { type InstanceState, instanceKey, isInstanceRecord, isoTime } from '#kernel';
import type { Entry } from '../journal/commit.ts';
import { entriesOf, foldHistory } from '../journal/history.ts';
import type { Page } from '../ports/views.ts';
import { Refusal } from '../refusal.ts';
import type { Services } from '../services.ts';
import type { HistoryItem } from './api.ts';
import { unknownInstance } from './instances.ts';
import type { Partitions } from './partitions.ts';

/** Up to `count` of an entry's records, from number `from` on. */
function historyItems({ seq, at, cause, records }: Entry, from: number, count: number): HistoryItem[] {
  const time = isoTime(at);
  const skipped = Math.max(0, from - seq);
  return records
    .slice(skipped, skipped + count)
    .filter(isInstanceRecord)
    .map((record, position) => ({ seq: seq + skipped + position, at: time, cause, ...record }));
}

/** Waits until the views know where all of the instance's records are, and gives their number. */
async function projectedLength(partitions: Partitions, id: string): Promise<number> {
  const { view } = await partitions.ask({ to: instanceKey(id), view: { when: 'projected', withinMs: 0 } });
  if (!view) throw unknownInstance(id);
  return view.seq;
}

export async function history(
  { backend }: Services,
  partitions: Partitions,
  id: string,
  { limit, cursor = '0' }: { limit: number; cursor?: string },
): Promise<Page<HistoryItem>> {
  if (!/^\d+$/.test(cursor))
    throw new Refusal('invalid', `the cursor '${cursor}' is not the 'next' of a page of history`);
  const after = Number(cursor);
  const length = await projectedLength(partitions, id);
  const items: HistoryItem[] = [];
  for await (const entry of entriesOf(backend, id, after + 1)) {
    for (const item of historyItems(entry, after + 1, limit - items.length)) items.push(item);
    if (items.length >= limit) break;
  }
  const last = items.at(-1)?.seq;
  return { items, next: last !== undefined && last < length ? String(last) : null };
}

export async function stateAt(
  { backend }: Services,
  partitions: Partitions,
  id: string,
  at?: number,
): Promise<{ seq: number; state: InstanceState }> {
  const length = await projectedLength(partitions, id);
  if (at !== undefined && (at < 1 || at > length))
    throw new Refusal('invalid', `instance ${id} has records 1 to ${length}, and no ${at}`);
  const { state, seq } = await foldHistory(backend, id, at);
  if (state?.kind !== 'instance')
    throw new Refusal('not-found', `the journal no longer holds the records of instance ${id}`);
  return { seq, state };
}

import { setTimeout as pause } from 'node:timers/promises';

export async function call(url, path, init) {
  const response = await fetch(url + path, init);
  if (!response.ok) throw Object.assign(new Error(`${path}: ${await response.text()}`), { status: response.status });
  return response.json().catch(() => undefined);
}

/** Repeats an attempt while the server is busy or away, or the attempt gives nothing. */
export async function patiently(attempt, everyMs = 100) {
  for (const deadline = Date.now() + 900_000; Date.now() < deadline; await pause(everyMs)) {
    const result = await attempt().catch((error) => {
      if (error.status !== 429 && error.status !== 503) throw error;
    });
    if (result) return result;
  }
  throw new Error('gave up after fifteen minutes');
}

export const event = (type, id, data) => ({ specversion: '1.0', id, source: '/bench', type: `bench.${type}`, data });

/** Posts the events of items `[from, to)`, a hundred items to a request and four requests at a time. */
export async function sendEvents(url, from, to, eventsOf) {
  const headers = { 'content-type': 'application/cloudevents-batch+json' };
  let next = from;
  async function sender() {
    while (next < to) {
      const first = next;
      next = Math.min(to, first + 100);
      const body = JSON.stringify(Array.from({ length: next - first }, (_, index) => eventsOf(first + index)).flat());
      await patiently(() => call(url, '/v1/events', { method: 'POST', headers, body }).then(() => true));
    }
  }
  await Promise.all(Array.from({ length: 4 }, sender));
}

/** The newest `count` instances that match, or fewer. */
export async function newest(url, query, count) {
  const items = [];
  for (let cursor = ''; cursor !== null && items.length < count; ) {
    const search = new URLSearchParams({
      ...query,
      limit: Math.min(1000, count - items.length),
      ...(cursor && { cursor }),
    });
    const page = await call(url, `/v1/instances?${search}`);
    items.push(...page.items);
    cursor = page.next;
  }
  return items;
}

/** Resolves once the newest instance that matches has stayed the same for a second. Asking costs the server little. */
export async function quietened(url, query) {
  let last;
  await patiently(async () => {
    const before = last;
    last = (await newest(url, query, 1))[0]?.id;
    return last !== undefined && last === before;
  }, 1000);
}

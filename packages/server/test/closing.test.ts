import { expect, it, vi } from 'vitest';
import { startPath, startServer } from './fixtures.ts';

it('ends streams and answers long polls when it closes', async () => {
  const { url, engine, server, get, post, start } = await startServer();
  const id = await start('ship', { order: 1 });
  const stream = await fetch(`${url}/v1/events/stream?type=none`);
  const spies = [vi.spyOn(engine, 'instance'), vi.spyOn(engine, 'start')];
  const polls = Promise.all([
    get(`/v1/instances/${id}?wait=1h`),
    post(startPath('ship', '?wait=1h'), { order: 2 }, { 'idempotency-key': 'a' }),
    post(startPath('ship', '?wait=1h'), { order: 3 }),
  ]);
  await vi.waitUntil(() => spies.flatMap(({ mock }) => mock.calls).length === 3, 10_000);

  await server.close();
  expect(await stream.text()).toBe(': following\n\n');
  expect(await polls).toMatchObject([
    { status: 200, body: { id, status: 'waiting' } },
    { status: 202, body: { status: 'waiting' } },
    { status: 202, body: { status: 'waiting' } },
  ]);
});

import { once } from 'node:events';
import { get as httpGet } from 'node:http';
import { createInterface } from 'node:readline';
import { expect, it, vi } from 'vitest';
import { writeHttpEvent } from '#runtime';
import { definition, startServer } from './fixtures.ts';

const shipped = (order) => ({
  specversion: '1.0',
  id: `e${order}`,
  source: '/depot',
  type: 'shipped',
  data: { order },
});
const announce = definition('announce', ['say: {emit: {event: {with: {source: /shop, type: said, data: "${ . }"}}}}']);
const follow = async (url) => (await once(httpGet(url), 'response'))[0];

it('delivers events in binary, structured and batch mode', async () => {
  const { get, post, start } = await startServer();
  const ids = await Promise.all([0, 1, 2].map((order) => start('ship', { order })));
  const batch = { 'content-type': 'application/cloudevents-batch+json' };
  for (const [path, { headers, body }] of [
    ['/', writeHttpEvent(shipped(0), 'binary')],
    ['/v1/events', writeHttpEvent(shipped(1), 'structured')],
    ['/v1/events', { headers: batch, body: JSON.stringify([shipped(2)]) }],
  ]) {
    expect(await post(path, body, headers)).toMatchObject({ status: 202, body: undefined });
  }
  for (const [order, id] of ids.entries()) {
    expect((await get(`/v1/instances/${id}?wait=20s`)).body.output).toEqual([{ order }]);
  }
});

it('streams the events of the type asked for', async () => {
  const { url, start } = await startServer({ definitions: [announce] });
  const stream = await follow(`${url}/v1/events/stream?type=said`);
  expect(stream.headers['content-type']).toBe('text/event-stream');
  const id = await start('announce', { text: 'a\nb' });
  const events = [];
  createInterface(stream).on('line', (line) => line.startsWith('data: ') && events.push(JSON.parse(line.slice(6))));
  await vi.waitUntil(() => events.length > 0, 10_000);
  expect(events).toMatchObject([{ type: 'said', millracefrom: id, data: { text: 'a\nb' } }]);
});

/** Counts the followers that the real engine has. */
function countFollowers(engine) {
  const followers = { count: 0 };
  const follow = engine.follow.bind(engine);
  vi.spyOn(engine, 'follow').mockImplementation(async (listener) => {
    const unfollow = await follow(listener);
    followers.count++;
    return () => {
      followers.count--;
      unfollow();
    };
  });
  return followers;
}

it('stops following for a client that leaves', async () => {
  const { url, engine } = await startServer();
  const followers = countFollowers(engine);
  const stream = await follow(`${url}/v1/events/stream`);
  expect(followers.count).toBe(1);
  stream.destroy();
  await expect.poll(() => followers.count, { timeout: 10_000 }).toBe(0);
});

it('drops a client that does not read', async () => {
  const { url, engine, start } = await startServer({ definitions: [announce], limits: { documentBytes: 300_000 } });
  const followers = countFollowers(engine);
  const stream = await follow(`${url}/v1/events/stream`);
  const dropped = once(stream, 'error');
  for (let sent = 0; followers.count > 0 && sent < 200; sent++) await start('announce', { text: 'x'.repeat(250_000) });
  expect(followers.count).toBe(0);
  stream.resume();
  expect(await dropped).toMatchObject([{ code: 'ECONNRESET' }]);
});

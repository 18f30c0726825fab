import { expect, it, vi } from 'vitest';
import { Refusal, silentLogger, writeHttpEvent } from '#runtime';
import { createSink } from '../src/index.ts';
import { startService } from './fixtures.ts';

const event = (id) => ({ specversion: '1.0', id, source: '/shop', type: 'order.done', data: { id } });
const sinkAt = (url, options) => createSink({ url, onReply: () => {}, logger: silentLogger, retryMs: 1, ...options });
const never = new AbortController().signal;
const idsOf = (requests) => requests.map(({ headers }) => headers['ce-id']).join('');

it('retries the event that failed, in order, without resending those before it', async () => {
  const answers = [202, 503, 404, 408, 409, 429, 'reset', 200, 204];
  const { url, requests } = await startService((response) => {
    const answer = answers.shift();
    return answer === 'reset' ? response.destroy() : response.writeHead(answer).end();
  });
  await sinkAt(url).publish(['a', 'b', 'c'].map(event), never);
  expect(idsOf(requests)).toBe('abbbbbbbc');
});

it('logs and drops an event that is refused for good', async () => {
  const { url, requests } = await startService((response, { body }) =>
    response.writeHead(body.includes('a') ? 400 : 202).end(),
  );
  const logger = { ...silentLogger, error: vi.fn() };
  await sinkAt(url, { logger }).publish(['a', 'b'].map(event), never);
  expect(idsOf(requests)).toBe('ab');
  expect(logger.error.mock.calls).toMatchObject([
    [{ event: { id: 'a' }, cause: 'The sink answered 400' }, expect.stringContaining('dropped')],
  ]);
});

it('sets the extensions of K_CE_OVERRIDES', async () => {
  const { url, requests } = await startService();
  await sinkAt(url, { overrides: '{"extensions":{"team":"sales"}}' }).publish([{ ...event('a'), team: 'x' }], never);
  expect(requests).toMatchObject([{ headers: { 'ce-team': 'sales' }, body: '{"id":"a"}' }]);
  expect(() => sinkAt(url, { overrides: '{"extensions":{"id":"1"}}' })).toThrow('K_CE_OVERRIDES');
  expect(() => sinkAt('sink:8080')).toThrow('http://');
});

it('offers a reply until it is taken, without posting again', async () => {
  const { headers, body } = writeHttpEvent(event('r'), 'binary');
  const { url, requests } = await startService((response) => response.writeHead(200, headers).end(body));
  const onReply = vi.fn().mockRejectedValueOnce(new Refusal('overloaded', 'Busy'));
  await sinkAt(url, { onReply }).publish([event('a')], never);
  expect(onReply.mock.calls).toMatchObject([[[event('r')]], [[event('r')]]]);
  expect(idsOf(requests)).toBe('a');
});

it('gives up when its partition closes', async () => {
  const closing = new AbortController();
  const { url } = await startService(() => closing.abort());
  await expect(sinkAt(url).publish([event('a')], closing.signal)).rejects.toThrow('aborted');
});

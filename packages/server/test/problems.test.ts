import { Readable } from 'node:stream';
import { expect, it, vi } from 'vitest';
import { Refusal, silentLogger } from '#runtime';
import { startPath, startServer } from './fixtures.ts';

const problem = (status, cause) => ({
  status,
  headers: { 'content-type': expect.stringContaining('application/problem+json') },
  body: { status, title: expect.any(String), detail: expect.stringContaining(cause) },
});

it('names what is wrong with a URL', async () => {
  const { get } = await startServer();
  for (const [path, status, cause] of [
    ['/v1/instances?state=waiting', 400, "'state' is unknown. This route takes workflow, status"],
    ['/v1/instances?status=done', 400, "'status' is not valid"],
    ['/v1/instances?limit=1001', 400, "'limit' is not valid. Give a whole number from 1 to 1000"],
    ['/v1/instances?limit=1&limit=2', 400, "'limit' is not valid. Give it once"],
    ['/v1/instances/a?wait=30', 400, "'wait' is not valid. '30' is not a duration"],
    ['/v1/instances/a?wait=40d', 400, '1h at most'],
    ['/v1/instances/a/state?at=x', 400, "'at'"],
    ['/v1/instances/%zz', 400, 'not a valid url'],
    ['/v1/instances/missing', 404, 'missing'],
    ['/v1/instances/missing/history', 404, 'missing'],
    ['/v2/instances?a=1', 404, 'no route GET /v2/instances'],
  ]) {
    expect(await get(path), path).toMatchObject(problem(status, cause));
  }
});

it('names what is wrong with a body', async () => {
  const { post } = await startServer({ limits: { documentBytes: 1000 } });
  const large = JSON.stringify('x'.repeat(300_000));
  for (const [path, body, status, cause, headers] of [
    [startPath('echo'), '{"a": 1,}', 400, 'trailing comma'],
    [startPath('echo'), '12345678901234567891', 400, 'beyond 2^53'],
    [startPath('echo'), '['.repeat(300), 400, 'limit of 200 levels'],
    [startPath('echo'), 'a: [', 400, 'line 1', { 'content-type': 'application/yaml' }],
    [startPath('echo'), large, 413, 'limit of 1000 bytes'],
    [startPath('echo'), Readable.from([large]), 413, 'limit of 1000 bytes'],
    [startPath('echo'), '{}', 415, 'gzip', { 'content-encoding': 'gzip' }],
    [startPath('other'), '{}', 404, 'other'],
    ['/v1/workflows', '', 400, 'empty'],
    ['/v1/instances/cancel', '{}', 400, "'ids'"],
    ['/v1/instances/cancel', '["a"]', 400, 'must be an object'],
    ['/v1/events', '{"specversion":"1.0","source":"/a","type":"t"}', 400, "no 'id'"],
  ]) {
    expect(await post(path, body, headers), cause).toMatchObject(problem(status, cause));
  }
});

it('names the place of an unknown field that is inside another', async () => {
  const { post } = await startServer();
  const body = { media: [{ url: 'https://example.com/a.png', text: 'A' }] };
  const answer = await post('/v1/conversations/a/messages', body, { 'x-millrace-user': 'ada' });
  expect([answer.status, answer.body.detail]).toEqual([400, "The field 'media.0.text' is unknown"]);
});

it('says when to come back, and why it is not ready', async () => {
  const { engine, get, post } = await startServer();
  expect((await get('/readyz')).status).toBe(200);
  vi.spyOn(engine, 'hindrances').mockReturnValue(['The disk is full']);
  vi.spyOn(engine, 'start').mockRejectedValue(new Refusal('overloaded', 'Too much is queued'));
  const answers = [await get('/readyz'), await post(startPath('echo')), await get('/healthz')];
  expect(answers).toMatchObject([problem(503, 'disk is full'), problem(429, 'queued'), { status: 200 }]);
  expect(answers.map(({ headers }) => headers['retry-after'])).toEqual(['1', '1', undefined]);
});

it('logs an unexpected error, and keeps its message from the caller', async () => {
  const logger = { ...silentLogger, error: vi.fn() };
  const { engine, get } = await startServer({ logger });
  const err = new TypeError('Private');
  vi.spyOn(engine, 'workflows').mockRejectedValue(err);
  const answer = await get('/v1/workflows');
  expect(answer).toMatchObject(problem(500, "server's log"));
  expect(JSON.stringify(answer)).not.toContain('Private');
  expect(logger.error).toHaveBeenCalledWith(expect.objectContaining({ err }), expect.any(String));
});

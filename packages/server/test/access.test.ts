import { expect, it } from 'vitest';
import { checkListenHost } from '../src/access.ts';
import { routes } from '../src/routes/table.ts';
import { startPath, startServer } from './fixtures.ts';

const tokens = [
  { token: 'first', user: 'ann' },
  { token: 'second', user: 'bob' },
];

it('asks for a token on every route but the probes and the metrics', async () => {
  const { get, post } = await startServer({ tokens });
  const open = [];
  for (const { method, path } of routes) {
    const { status } = await (method === 'GET' ? get : post)(path.replace(/[{}]/g, ''));
    if (status !== 401) open.push([path, status]);
  }
  expect(open).toEqual([
    ['/healthz', 200],
    ['/readyz', 200],
    ['/metrics', 200],
  ]);
});

it('takes any configured token, and no other', async () => {
  const { get } = await startServer({ tokens });
  const offered = ['Bearer first', 'bearer second', 'Bearer firs', 'Bearer ', 'Basic first'];
  const answers = await Promise.all(offered.map((authorization) => get('/v1/workflows', { authorization })));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 401, 401, 401]);
  expect(answers[2].headers['www-authenticate']).toBe('Bearer');
});

it('with no tokens, refuses other web origins and host names', async () => {
  const { url, post } = await startServer();
  const offered = [{ origin: url }, { origin: 'https://shop.example' }, { origin: 'null' }, { host: 'shop.example' }];
  const answers = await Promise.all(offered.map((headers) => post(startPath('echo'), {}, headers)));
  expect(answers.map(({ status }) => status)).toEqual([202, 403, 403, 403]);

  const open = await startServer({ allowAnonymous: true });
  expect((await open.get('/v1/workflows', { host: 'shop.example' })).status).toBe(200);
});

it('listens beyond loopback only with tokens or by explicit choice', () => {
  for (const host of ['127.0.0.1', 'localhost', '::1']) expect(() => checkListenHost(host, {})).not.toThrow();
  for (const host of ['0.0.0.0', '::', '', '127.0.0.1.example']) {
    expect(() => checkListenHost(host, { tokens: [] })).toThrow('allowAnonymous');
    expect(() => checkListenHost(host, { tokens })).not.toThrow();
    expect(() => checkListenHost(host, { allowAnonymous: true })).not.toThrow();
  }
});

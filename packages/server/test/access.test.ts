import { expect, it } from 'vitest';
import { checkListenHost } from '../src/access.ts';
import { roles } from '../src/caller.ts';
import { startPath, startServer } from './fixtures.ts';

const tokens = [
  { token: 'first', user: 'ann' },
  { token: 'second', user: 'bob', groups: ['audit'] },
];

it("believes a caller's headers only when there is no authentication", async () => {
  const claimed = {
    'x-millrace-user': Buffer.from('Zoë').toString('latin1'),
    'x-millrace-groups': 'sales, Back office',
  };
  const trusting = await startServer();
  expect((await trusting.get('/v1/me')).body).toEqual({ user: null, groups: [], roles, authentication: false });
  expect((await trusting.get('/v1/me', claimed)).body).toMatchObject({ user: 'Zoë', groups: ['sales', 'Back office'] });

  const { get } = await startServer({ tokens });
  const { body } = await get('/v1/me', { ...claimed, authorization: 'Bearer second' });
  expect(body).toEqual({ user: 'bob', groups: ['audit'], roles, authentication: true });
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
    expect(() => checkListenHost(host, { oidc: { issuer: 'https://id.example', audience: 'a' } })).not.toThrow();
    expect(() => checkListenHost(host, { allowAnonymous: true })).not.toThrow();
  }
});

import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { definition, echo, startServer } from './fixtures.ts';

it('deploys a version once, and refuses other content under it', async () => {
  const { post } = await startServer({ definitions: [] });
  const first = await post('/v1/workflows', echo, { 'content-type': 'application/x-www-form-urlencoded' });
  expect(first).toMatchObject({ status: 201, body: { namespace: 'shop', name: 'echo', version: '1.0.0' } });
  expect(await post('/v1/workflows', echo)).toMatchObject({ status: 200, body: { digest: first.body.digest } });
  expect((await post('/v1/workflows', echo.replace('got', 'had'))).status).toBe(409);
});

it('lists versions, and gives the newest definition unless asked for another', async () => {
  const { get, post } = await startServer({ definitions: [echo] });
  await post('/v1/workflows', parse(definition('echo', ['one: {set: {a: 1}}'], '1.1.0')));
  expect((await get('/v1/workflows')).body.items).toMatchObject([{ version: '1.1.0' }, { version: '1.0.0' }]);
  expect((await get('/v1/workflows/shop/echo')).body).toMatchObject({ version: '1.1.0', versions: ['1.1.0', '1.0.0'] });
  expect((await get('/v1/workflows/shop/echo?version=1.0.0')).body.source.text).toBe(echo);
  expect((await get('/v1/workflows/shop/other')).status).toBe(404);
});

it('answers an invalid definition with its diagnostics', async () => {
  const { post } = await startServer();
  expect(await post('/v1/workflows', definition('bad', ['one: {set: {a: 1}, then: nowhere}']))).toMatchObject({
    status: 400,
    headers: { 'content-type': expect.stringContaining('application/problem+json') },
    body: { status: 400, diagnostics: [{ line: 3, message: expect.stringContaining('nowhere') }] },
  });
});

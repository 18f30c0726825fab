import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, it } from 'vitest';
import { routes } from '../../packages/server/src/routes/table.ts';
import { definition, startServer } from '../../packages/server/test/fixtures.ts';
import { millrace } from '../support/cli.ts';
import { event } from '../support/engine.ts';

it('describes every route in a valid OpenAPI document', async () => {
  const { body } = await (await startServer()).get('/openapi.json');
  expect(await new Validator().validate(structuredClone(body))).toEqual({ valid: true });
  const operations = routes.map(({ method, path }) => body.paths[path][method.toLowerCase()]);
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(routes.length);
  for (const [position, { path }] of routes.entries()) {
    const declared = operations[position].parameters.filter((it) => it.in === 'path' && it.required);
    expect(declared.map(({ name }) => `{${name}}`)).toEqual(path.match(/\{\w+\}/g) ?? []);
  }
  const { parameters } = body.paths['/v1/instances'].get;
  expect(parameters.find(({ name }) => name === 'since').schema.format).toBe('date-time');
});

it('checks a definition without deploying it', async () => {
  const { get, post } = await startServer({ definitions: [] });
  const text = `${definition('new', ['a: {wait: PT1S}'])}input: {schema: {document: {type: object}}}\n`;
  const { body } = await post('/v1/workflows/check', text);
  expect(body).toMatchObject({ valid: true, inputSchema: { type: 'object' } });
  expect(body.graph.nodes.map(({ id }) => id)).toEqual(['start', '/do/0/a', 'end']);
  const broken = await post('/v1/workflows/check', text.replace('PT1S', 'soon'));
  expect(broken).toMatchObject({ status: 200, body: { valid: false, diagnostics: [{ line: 3 }] } });
  expect((await get('/v1/workflows')).body.items).toEqual([]);
});

it('takes a period as times, and refuses anything else', async () => {
  const { get, start } = await startServer();
  await start('ship', { order: 1 });
  expect((await get('/v1/instances?since=2020-01-01T00:00:00%2B01:00')).body.items).toHaveLength(1);
  expect((await get('/v1/instances?until=1960-01-01T00:00:00Z')).body.items).toEqual([]);
  expect((await get('/v1/instances?since=yesterday')).body.detail).toMatch(/'since'.*Give a time/);
});

it("serves no file from outside the console's folder", async () => {
  const { get } = await startServer();
  expect((await get('/console/..%2F..%2Fpackage.json')).status).toBe(404);
});

it('names no instance to a sender who may not read', async () => {
  const tokens = [{ user: 'shop', token: 'send', roles: ['send'] }];
  const { post } = await startServer({ tokens });
  const { body } = await post('/v1/events?wait=5s', event('shipped', { order: 1 }), { authorization: 'Bearer send' });
  expect(body.items).toMatchObject([{ outcome: 'kept', fates: [] }]);
});

it('has `millrace send` say what became of an event', async () => {
  const { url, start } = await startServer();
  const id = await start('ship', { order: 1 });
  const send = (...more) =>
    millrace(['send', '--url', url, '--id', 'e', '--type', 'shipped', '--data', 'order: 1', ...more]);
  expect(await send()).toEqual({ code: 0, stdout: 'e\n', stderr: `delivered: it was taken by ship (${id})\n` });
  expect(await send('--no-wait')).toEqual({ code: 0, stdout: 'e\n', stderr: '' });
});

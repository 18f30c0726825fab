import { expect, it, vi } from 'vitest';
import { definition, startPath, startServer } from './fixtures.ts';

it('gives the instance if it ends within the wait, and else its id', async () => {
  const { get, post } = await startServer();
  const ended = await post(startPath('echo', '?wait=30s'), { n: 1 });
  expect(ended).toMatchObject({ status: 200, body: { status: 'completed', output: { got: { n: 1 } } } });

  const { status, body, headers } = await post(startPath('ship', '?wait=10ms'), { order: 1 });
  expect([status, body]).toEqual([202, { id: expect.any(String), status: 'waiting' }]);
  expect((await get(headers.location)).body).toMatchObject({ id: body.id, waitingOn: [{ type: 'shipped' }] });
});

it('reads the input whatever its content type says', async () => {
  const { post } = await startServer();
  for (const [type, body, got] of [
    [undefined, undefined, {}],
    ['application/json', '', {}],
    ['application/json', 'false', false],
    ['application/x-www-form-urlencoded', '{"a":"é"}', { a: 'é' }],
    ['json', '[1]', [1]],
    ['application/yaml', 'a: 1', { a: 1 }],
    ['text/plain', '{"__proto__":{"a":1}}', JSON.parse('{"__proto__":{"a":1}}')],
  ]) {
    const answer = await post(startPath('echo', '?wait=30s'), body, { 'content-type': type });
    expect(JSON.stringify(answer.body.output), type).toBe(JSON.stringify({ got }));
  }
});

it('starts one instance for one Idempotency-Key', async () => {
  const { post } = await startServer();
  const startWith = async (key) => (await post(startPath('echo'), {}, { 'idempotency-key': key })).body.id;
  const [first, again, other] = [await startWith('a'), await startWith('a'), await startWith('b')];
  expect(again).toBe(first);
  expect(other).not.toBe(first);
});

it('lists instances by filter, a page at a time', async () => {
  const { get, start } = await startServer();
  const waiting = [await start('ship', { order: 1 }), await start('ship', { order: 2 }, '?businessKey=b%2F2')];
  const ended = await start('echo');
  const idsOf = async (query) => (await get(`/v1/instances?${query}`)).body.items.map(({ id }) => id);
  await expect.poll(() => idsOf('status=completed'), { timeout: 10_000 }).toEqual([ended]);
  expect(await idsOf('businessKey=b%2F2')).toEqual([waiting[1]]);

  const { items, next } = (await get('/v1/instances?workflow=shop/ship&limit=1')).body;
  const rest = await idsOf(`workflow=shop/ship&cursor=${next}`);
  expect([...items.map(({ id }) => id), ...rest].sort()).toEqual(waiting.sort());
});

it('gives the history in pages, and the state at any record', async () => {
  const { get, start } = await startServer();
  const path = `/v1/instances/${await start('echo', { n: 1 }, '?wait=30s')}`;
  const { items } = (await get(`${path}/history`)).body;
  const first = (await get(`${path}/history?limit=2`)).body;
  expect(first.items).toEqual(items.slice(0, 2));
  expect((await get(`${path}/history?cursor=${first.next}`)).body).toEqual({ items: items.slice(2), next: null });
  expect((await get(`${path}/state?at=${items[0].seq}`)).body.state.phase).not.toBe('completed');
  expect((await get(`${path}/state`)).body).toMatchObject({ seq: items.at(-1).seq, state: { phase: 'completed' } });
});

it('suspends, resumes and cancels, and refuses what the status does not allow', async () => {
  const { post, start } = await startServer();
  const path = `/v1/instances/${await start('ship', { order: 1 })}`;
  expect((await post(`${path}/suspend`)).body.status).toBe('suspended');
  expect((await post(`${path}/resume`)).body.status).toBe('waiting');
  expect((await post(`${path}/retry`)).status).toBe(409);
  expect((await post(`${path}/cancel`)).body.status).toBe('cancelled');
});

it('retries a faulted instance', async () => {
  const charge = vi.fn().mockRejectedValueOnce(new Error('Declined')).mockResolvedValue('paid');
  const definitions = [definition('pay', ['pay: {call: charge}'])];
  const { get, post } = await startServer({ definitions, functions: { charge } });
  const { body } = await post(startPath('pay', '?wait=30s'));
  expect(body).toMatchObject({ status: 'faulted', error: { detail: 'Declined' } });
  await post(`/v1/instances/${body.id}/retry`);
  expect((await get(`/v1/instances/${body.id}?wait=30s`)).body).toMatchObject({ status: 'completed', output: 'paid' });
});

it('acts on several instances, and reports on each', async () => {
  const { post, start } = await startServer();
  const ids = [await start('ship', { order: 1 }), 'missing', await start('echo', {}, '?wait=30s')];
  expect((await post('/v1/instances/suspend', { ids })).body.items).toMatchObject([
    { id: ids[0], status: 'suspended' },
    { id: 'missing', error: { status: 404 } },
    { id: ids[2], error: { status: 409 } },
  ]);
});

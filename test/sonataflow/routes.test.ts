import { request } from 'undici';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { silentLogger } from '#runtime';
import { createServer } from '#server';
import { describeOnBoth, event } from '../support/engine.ts';
import { mockService, reply } from '../support/http.ts';

const greet = { name: 'greet', type: 'inject', data: { greeting: 'hello' } };
const hear = { name: 'hear', type: 'event', onEvents: [{ eventRefs: ['go'] }], timeouts: { eventTimeout: 'PT1H' } };
const act = (action, name = 'act') => ({ name, type: 'operation', actions: [action] });
const calling = (url) => ({ functions: [{ name: 'call', type: 'custom', operation: `rest:post:${url}` }] });

describeOnBoth("SonataFlow's routes", (t) => {
  let server;
  let url;
  beforeAll(async () => {
    server = await createServer(t.engine, { logger: silentLogger });
    url = await server.listen('127.0.0.1', 0);
  });
  afterAll(() => server.close());

  async function send(method, path, body, headers) {
    const response = await request(url + path, { method, headers, body: body && JSON.stringify(body) });
    return { status: response.statusCode, location: response.headers.location, body: await response.body.json() };
  }

  /** The states follow one another. */
  async function deploy(id, states, more) {
    const linked = states.map((state, at) =>
      state.usedForCompensation
        ? state
        : { ...state, ...(states[at + 1] && !state.end ? { transition: states[at + 1].name } : { end: true }) },
    );
    const events = [{ name: 'go', type: 'go', source: '' }];
    const definition = { id, name: id, version: '1.0', specVersion: '0.8', events, states: linked, ...more };
    const answer = await send('POST', '/v1/workflows?profile=sonataflow', definition);
    expect(answer.status, answer.body.detail).toBe(201);
    return answer.body;
  }

  it('takes a bare, wrapped or absent body, and forgets an instance that has finished', async () => {
    await deploy('hello', [greet]);
    for (const [body, data] of [
      [{ a: 1 }, { a: 1 }],
      [{ workflowdata: { a: 1 }, beside: 2 }, { a: 1 }],
      [undefined, {}],
    ]) {
      const { status, location, body: answer } = await send('POST', '/hello?unknown=1', body);
      expect([status, location]).toEqual([201, `/hello/${answer.id}`]);
      expect(answer.workflowdata).toEqual({ ...data, greeting: 'hello' });
      for (const method of ['GET', 'PATCH', 'DELETE']) expect((await send(method, location)).status).toBe(404);
    }
    expect((await send('GET', '/hello')).body).toEqual([]);
  });

  it("answers at the first wait, and lets the instance's data be read, replaced and merged into", async () => {
    await deploy('patient', [greet, hear]);
    await deploy('other', [greet]);
    const { location, body } = await send('POST', '/patient?businessKey=k1', { a: { b: 1 } });
    const { id } = body;
    expect(body.workflowdata).toEqual({ a: { b: 1 }, greeting: 'hello' });
    expect((await send('GET', location)).body).toEqual(body);
    expect((await send('GET', '/patient')).body).toEqual([body]);
    expect((await send('GET', '/patient?businessKey=k2')).body).toEqual([]);
    expect((await send('DELETE', `/other/${id}`)).status).toBe(404);

    expect((await send('PUT', location, { a: { c: 2 } })).body).toEqual({ id, workflowdata: { a: { c: 2 } } });
    const merged = await send('PATCH', location, { workflowdata: { a: { d: 3 } } });
    expect(merged.body).toEqual({ id, workflowdata: { a: { c: 2, d: 3 } } });
    await t.send(event('go', { e: 4 }, { kogitobusinesskey: 'k1' }));
    expect(await t.outputOf(body)).toEqual({ a: { c: 2, d: 3 }, e: 4 });
  });

  it('waits for a subflow that is at work, but not for one that waits', async () => {
    const service = await mockService(() => ({ called: true }));
    await deploy('worker', [act({ functionRef: 'call' })], calling(service.url));
    await deploy('idler', [hear]);
    await deploy('boss', [act({ subFlowRef: 'worker' }), greet, act({ subFlowRef: 'idler' }, 'idle')]);
    expect(await send('POST', '/boss')).toMatchObject({
      status: 201,
      body: { workflowdata: { called: true, greeting: 'hello' } },
    });
  });

  it('aborts an instance, compensates, and gives the data that it had', async () => {
    const service = await mockService(() => ({ undone: true }));
    const undo = { ...act({ functionRef: 'call' }, 'undo'), usedForCompensation: true };
    await deploy('saga', [{ ...greet, compensatedBy: 'undo' }, { ...hear, end: true }, undo], calling(service.url));
    for (const [count, prefix] of ['/saga', '/management/processes/saga/instances'].entries()) {
      const { body, location } = await send('POST', '/saga', { count });
      expect(await send('DELETE', `${prefix}/${body.id}`)).toEqual({ status: 200, body });
      expect(service.requests).toHaveLength(count + 1);
      expect(await send('GET', location)).toEqual({ status: 404, body: { message: expect.stringContaining(body.id) } });
    }
  });

  it('refuses an input that fails its schema, and shows no instance for it', async () => {
    const schema = { type: 'object', required: ['name'] };
    await deploy('strict', [greet], { dataInputSchema: { schema }, dataOutputSchema: { schema: { required: ['z'] } } });
    expect(await send('POST', '/strict', {})).toEqual({
      status: 400,
      body: { message: expect.stringContaining('name') },
    });
    expect((await send('GET', '/strict')).body).toEqual([]);
    expect(await send('POST', '/strict', { name: 'a' })).toMatchObject({
      status: 400,
      body: { id: expect.any(String), message: expect.stringContaining('output') },
    });
  });

  it("gives a failure SonataFlow's status and body", async () => {
    const service = await mockService(({ body }) => reply(body.status, {}));
    await deploy('fragile', [greet, act({ functionRef: 'call' })], calling(service.url));
    for (const [status, expected] of [
      [404, 404],
      [412, 412],
      [401, 500],
      [503, 500],
    ]) {
      expect(await send('POST', '/fragile', { status })).toEqual({
        status: expected,
        body: { id: expect.any(String), failedNodeId: 'act', message: expect.stringContaining(`${status}`) },
      });
    }
    await deploy('miscount', [{ ...greet, stateDataFilter: { output: '.greeting + 1' } }]);
    expect(await send('POST', '/miscount')).toMatchObject({ status: 400, body: { failedNodeId: 'greet' } });
  });

  it('keeps a failed instance to be read, retriggered or aborted', async () => {
    let status = 500;
    const service = await mockService(() => reply(status, { paid: true }));
    await deploy('pay', [greet, act({ functionRef: 'call' }), hear], calling(service.url));
    const [{ body: failure }, { body: lost }] = [await send('POST', '/pay'), await send('POST', '/pay')];
    const instance = `/management/processes/pay/instances/${failure.id}`;
    expect((await send('GET', `${instance}/error`)).body).toEqual(failure);
    expect((await send('GET', `/pay/${failure.id}`)).body.workflowdata).toEqual({ greeting: 'hello' });
    expect((await send('DELETE', `/pay/${lost.id}`)).status).toBe(200);
    expect((await send('GET', '/pay')).body).toMatchObject([{ id: failure.id }]);

    expect((await send('POST', `${instance}/retrigger`)).status).toBe(500);
    status = 200;
    expect(await send('POST', `${instance}/retrigger`)).toMatchObject({
      status: 200,
      body: { workflowdata: { paid: true } },
    });
    expect((await send('POST', `${instance}/retrigger`)).status).toBe(400);
    expect((await send('GET', `${instance}/error`)).status).toBe(400);
    expect((await send('GET', `${instance}/nodeInstances`)).body).toMatchObject([{ name: 'hear' }]);
    expect((await send('GET', `${instance}/timers`)).body).toMatchObject([
      { processId: 'pay', due: expect.any(String) },
    ]);
  });

  it('describes workflows and their states', async () => {
    await deploy('described', [greet, hear], { description: 'Says hello' });
    expect((await send('GET', '/management/processes')).body).toContain('described');
    expect((await send('GET', '/management/processes/described')).body).toMatchObject({
      version: '1.0',
      description: 'Says hello',
    });
    expect((await send('GET', '/management/processes/described/nodes')).body).toEqual([
      { id: 'greet', name: 'greet', type: 'inject' },
      { id: 'hear', name: 'hear', type: 'event' },
    ]);
    expect((await send('GET', '/management/processes/missing')).status).toBe(404);
  });

  it("shows a workflow its caller and the request's headers, but journals no credential", async () => {
    await deploy('curious', [{ ...greet, stateDataFilter: { output: '$WORKFLOW | {headers, identity}' } }]);
    const withheld = ['authorization', 'cookie', 'x-api-key', 'x-auth-token', 'proxy-authorization', 'x-forwarded-for'];
    const headers = { ...Object.fromEntries(withheld.map((name) => [name, 'hush'])), 'X-Tenant': 'north' };
    const { body } = await send('POST', '/curious', {}, { ...headers, 'x-millrace-user': 'ann' });
    expect(body.workflowdata).toEqual({ headers: { 'x-tenant': 'north' }, identity: 'ann' });
    expect(JSON.stringify(await t.history(body))).not.toContain('hush');
  });

  it("says so when a workflow's id is one of the server's own routes", async () => {
    const { warnings } = await deploy('healthz', [greet]);
    expect(warnings.at(-1).message).toContain('not served at /healthz');
    expect((await send('GET', '/healthz')).body).toEqual({ status: 'alive' });
    expect(await send('POST', '/healthz')).toMatchObject({
      status: 404,
      body: { detail: expect.stringContaining('/v1/workflows/default/healthz/instances') },
    });
    expect((await send('POST', '/missing')).body.detail).toContain("no workflow 'missing'");
  });
});

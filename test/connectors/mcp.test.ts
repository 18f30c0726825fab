import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { describe, expect, it, onTestFinished } from 'vitest';
import { eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';
import { calling, standard, traceparent } from './fixtures/calls.ts';
import { kitchen } from './fixtures/mcp-server.mjs';

// The specification's call-mcp.yaml is not run: it has npx download and start a package, which posts to Slack.

async function startKitchen(settings = {}) {
  const sessions = new Map();
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = request.method === 'POST' ? await json(request) : undefined;
    requests.push({ body, headers: request.headers });
    let transport = sessions.get(request.headers['mcp-session-id']);
    if (!transport) {
      transport = new StreamableHTTPServerTransport({
        sessionIdGenerator: randomUUID,
        onsessioninitialized: (id) => sessions.set(id, transport),
        onsessionclosed: (id) => sessions.delete(id),
        ...settings,
      });
      await kitchen().connect(transport);
    }
    await transport.handleRequest(request, response, body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  const endpoint = `http://127.0.0.1:${server.address().port}/mcp`;
  return { endpoint, transport: { http: { endpoint } }, sessions, requests };
}

const mcp = (transport, method, parameters, more) => calling('mcp', { transport, method, parameters, ...more });
const tool = (transport, name, given = {}, more = {}) => mcp(transport, 'tools/call', { name, arguments: given }, more);
const small = { documentBytes: 10_000, documentDepth: 200 };

describe('MCP over HTTP', () => {
  it.each([false, true])('calls a tool and ends its session (JSON answers: %s)', async (enableJsonResponse) => {
    const { transport, sessions } = await startKitchen({ enableJsonResponse });
    const output = await (await testEngine()).output(tool(transport, 'add', { a: '${ .a }', b: 2 }), { a: 40 });
    expect(output).toEqual({ content: [{ type: 'text', text: '42' }] });
    expect(sessions.size).toBe(0);
  });

  it.each([
    ['tools/list', undefined, { tools: expect.arrayContaining([expect.objectContaining({ name: 'add' })]) }],
    ['prompts/list', undefined, { prompts: [{ name: 'recipe' }] }],
    [
      'prompts/get',
      { name: 'recipe', arguments: { dish: 'rice' } },
      { messages: [{ content: { text: 'Cook rice' } }] },
    ],
    ['resources/list', undefined, { resources: [{ uri: 'kitchen://menu' }] }],
    ['resources/read', { uri: 'kitchen://menu' }, { contents: [{ text: 'Soup' }] }],
    ['resources/templates/list', undefined, { resourceTemplates: [] }],
  ])('gives the result of %s', async (method, parameters, wanted) => {
    const { transport } = await startKitchen();
    expect(await (await testEngine()).output(mcp(transport, method, parameters))).toMatchObject(wanted);
  });

  it('introduces itself as told, and puts its key on the call alone', async () => {
    const { endpoint, requests } = await startKitchen();
    const engine = await testEngine({ rewrites: [{ from: 'http://kitchen.test/mcp', to: endpoint }] });
    const authentication = { bearer: { token: 'open-sesame' } };
    const http = { endpoint: { uri: 'http://kitchen.test/mcp', authentication }, headers: { 'x-table': 4 } };
    const client = { name: 'waiter', version: '2.0' };
    const { id } = await engine.run(mcp({ http }, 'tools/list', {}, { client, protocolVersion: '2025-03-26' }));

    expect(requests[0].body.params).toMatchObject({ protocolVersion: '2025-03-26', clientInfo: client });
    expect(requests.filter(({ headers }) => headers['idempotency-key'] === `${id}.1`)).toMatchObject([
      {
        body: { method: 'tools/list' },
        headers: {
          authorization: 'Bearer open-sesame',
          'x-table': '4',
          traceparent: expect.stringMatching(traceparent),
        },
      },
    ]);
  });

  it('raises a runtime error for a tool that fails, a JSON-RPC error and an HTTP status', async () => {
    const { transport } = await startKitchen();
    const locked = await mockService(() => reply(401, 'Who is it?'));
    const engine = await testEngine();
    expect((await engine.run(tool(transport, 'burn'))).error).toMatchObject({
      ...standard('runtime', 500),
      detail: "The MCP call tools/call of 'burn' failed: The toast is burnt",
    });
    expect((await engine.run(mcp(transport, 'prompts/get', { name: 'nope' }))).error).toMatchObject({
      ...standard('runtime', 400),
      detail: expect.stringContaining('code -32602: Prompt nope not found'),
    });
    const { error } = await engine.run(mcp({ http: { endpoint: locked.url } }, 'tools/list'));
    expect(error).toMatchObject(standard('runtime', 401));
  });

  it('obeys its timeout, the size limit and the list of allowed hosts', async () => {
    const { transport } = await startKitchen();
    const engine = await testEngine({ connector: { limits: small } });
    const slow = tool(transport, 'simmer', {}, { timeout: { milliseconds: 200 } });
    expect((await engine.run(slow)).error).toMatchObject(standard('timeout', 408));
    expect((await engine.run(tool(transport, 'flood'))).error.detail).toContain('documentBytes limit of 10000');
    const fenced = await testEngine({ connector: { allowHosts: ['127.0.0.1:1'] } });
    expect((await fenced.run(tool(transport, 'burn'))).error).toMatchObject(standard('authorization', 403));
  });
});

describe('MCP over stdio', () => {
  const script = join(import.meta.dirname, 'fixtures/mcp-server.mjs');
  const stdio = { command: process.execPath, arguments: [script, 'a b; $HOME'], environment: { OVEN: 180 } };
  const open = (more) => testEngine({ connector: { allowRun: true, ...more } });

  it('is refused without allowRun', async () => {
    const { error } = await (await testEngine()).run(tool({ stdio }, 'introduce'));
    expect(error).toMatchObject({ ...standard('authorization', 403), detail: expect.stringContaining('--allow-run') });
  });

  it("gives the server its arguments, its own variables and the call's identity, and nothing of the worker's", async () => {
    const { id, output } = await (await open()).run(tool({ stdio }, 'introduce'));
    expect(output.structuredContent).toEqual({
      argv: ['a b; $HOME'],
      env: { OVEN: '180', PATH: process.env.PATH },
      client: { name: 'millrace', version: '1' },
      meta: { 'idempotency-key': `${id}.1`, traceparent: expect.stringMatching(traceparent) },
    });
  });

  it('reports what a server said as it died', async () => {
    const dying = { command: 'sh', arguments: ['-c', 'echo no gas >&2; exit 3'] };
    const { error } = await (await open()).run(mcp({ stdio: dying }, 'tools/list'));
    expect(error).toMatchObject({ ...standard('runtime', 500), detail: expect.stringContaining('code 3: no gas') });
  });

  it('bounds what the server prints', async () => {
    const { error } = await (await open({ limits: small })).run(tool({ stdio }, 'flood'));
    expect(error.detail).toContain('documentBytes limit of 10000');
  });

  it('kills the server when the instance is cancelled', async () => {
    const pidFile = join(scratchFolder(), 'pid');
    const engine = await open();
    const { id } = await engine.start(tool({ stdio }, 'simmer', { pidFile }));
    const pid = await eventually(() => Number(readFileSync(pidFile, 'utf8')) || expect.fail());
    await engine.engine.control(id, 'cancel');
    await eventually(() => expect(() => process.kill(pid, 0)).toThrow('ESRCH'));
  });
});

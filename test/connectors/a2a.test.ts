import { once } from 'node:events';
import { DefaultRequestHandler, InMemoryTaskStore } from '@a2a-js/sdk/server';
import { agentCardHandler, jsonRpcHandler, UserBuilder } from '@a2a-js/sdk/server/express';
import express from 'express';
import { describe, expect, it, onTestFinished } from 'vitest';
import { eventually, openTestEngine, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';
import { calling, standard, traceparent } from './fixtures/calls.ts';

/** Makes a task of each message, whose artifact is the message's text in capitals. */
const shouter = {
  async execute({ taskId, contextId, userMessage }, bus) {
    const parts = [{ kind: 'text', text: userMessage.parts[0].text.toUpperCase() }];
    bus.publish({ kind: 'task', id: taskId, contextId, status: { state: 'submitted' }, history: [userMessage] });
    bus.publish({ kind: 'artifact-update', taskId, contextId, artifact: { artifactId: 'shout', parts } });
    bus.publish({ kind: 'status-update', taskId, contextId, status: { state: 'completed' }, final: true });
    bus.finished();
  },
  async cancelTask() {},
};

async function startAgent() {
  const requests = [];
  const app = express().use((request, _, next) => next(void requests.push(request)));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  const card = { name: 'Shouter', protocolVersion: '0.3.0', url: `${origin}/rpc`, capabilities: { streaming: true } };
  const requestHandler = new DefaultRequestHandler(card, new InMemoryTaskStore(), shouter);
  app.use('/.well-known/agent-card.json', agentCardHandler({ agentCardProvider: requestHandler }));
  app.use('/rpc', jsonRpcHandler({ requestHandler, userBuilder: UserBuilder.noAuthentication }));
  return { server: card.url, cardUri: `${origin}/.well-known/agent-card.json`, requests };
}

const parameters = { message: { parts: [{ kind: 'text', text: '${ .text }' }] } };
const send = (agent, method = 'message/send') => calling('a2a', { method, parameters, ...agent });
const authentication = { bearer: { token: 'open-sesame' } };

describe('an A2A call', () => {
  it('finds its agent by a card, completes the message, and carries its identity and credentials', async () => {
    const { cardUri, requests } = await startAgent();
    const definition = send({ agentCard: { endpoint: { uri: cardUri, authentication } } });
    const { id, output } = await (await testEngine()).run(definition, { text: 'hello' });
    expect(output).toMatchObject({
      status: { state: 'completed' },
      artifacts: [{ parts: [{ text: 'HELLO' }] }],
      history: [{ role: 'user', messageId: expect.stringMatching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/) }],
    });
    expect(requests[1].headers).toMatchObject({
      'idempotency-key': `${id}.1`,
      traceparent: expect.stringMatching(traceparent),
      authorization: 'Bearer open-sesame',
    });
  });

  it('gives the results of a stream in order', async () => {
    const { server } = await startAgent();
    const output = await (await testEngine()).output(send({ server }, 'message/stream'), { text: 'a\n\nb' });
    expect(output).toMatchObject([
      { kind: 'task' },
      { kind: 'artifact-update', artifact: { parts: [{ text: 'A\n\nB' }] } },
      { kind: 'status-update', final: true },
    ]);
  });

  it("reads a task again, and raises a runtime error for the agent's refusals", async () => {
    const { server } = await startAgent();
    const engine = await testEngine();
    const { id } = await engine.output(send({ server }), { text: 'hello' });
    const about = (method, id) => engine.run(calling('a2a', { server, method, parameters: { id } }));
    expect((await about('tasks/get', id)).output).toMatchObject({ id, status: { state: 'completed' } });
    expect((await about('tasks/resubscribe', id)).output).toMatchObject([{ id }]);
    expect((await about('tasks/cancel', id)).error).toMatchObject(standard('runtime', 409));
    expect((await about('tasks/get', 'nope')).error).toMatchObject(standard('runtime', 404));
  });

  it("takes a card's JSON-RPC interface, and keeps credentials from an agent at another origin", async () => {
    const { server, requests } = await startAgent();
    const additionalInterfaces = [{ transport: 'JSONRPC', url: server }];
    const registry = await mockService(() => ({ url: 'unused', preferredTransport: 'GRPC', additionalInterfaces }));
    const agentCard = { endpoint: { uri: registry.url, authentication } };
    const engine = await testEngine();
    await engine.output(send({ agentCard }), { text: 'hello' });
    await engine.output(send({ agentCard, server: { uri: server, authentication } }), { text: 'hello' });
    expect(requests.map(({ headers }) => headers.authorization)).toEqual([undefined, 'Bearer open-sesame']);
    expect(registry.requests).toHaveLength(1);
  });

  it.each([
    ['server', reply(503, 'Asleep'), standard('runtime', 503), 'Asleep'],
    ['server', { hello: 1 }, standard('runtime', 500), 'no JSON-RPC response'],
    ['agentCard', { url: 'unused', preferredTransport: 'GRPC' }, standard('configuration', 400), 'but not JSONRPC'],
  ])('explains an answer of its %s that is of no use', async (field, answer, wanted, detail) => {
    const { url } = await mockService(() => answer);
    const { error } = await (await testEngine()).run(send({ [field]: field === 'server' ? url : { endpoint: url } }));
    expect(error).toMatchObject({ ...wanted, detail: expect.stringContaining(detail) });
  });

  it('sends the same message id again after a restart', async () => {
    const directory = scratchFolder();
    const { url, requests } = await mockService(() => (requests.length === 1 ? new Promise(() => {}) : { result: 1 }));
    const first = await openTestEngine('embedded', { directory });
    const instance = await first.start(send({ server: url }));
    await eventually(() => expect(requests).toHaveLength(1));
    await first.close(0);
    expect(await (await testEngine({ directory })).outputOf(instance)).toBe(1);
    expect(requests[1].body).toEqual(requests[0].body);
  });

  it('is refused at deployment when it names no agent', async () => {
    await expect((await testEngine()).deploy(send({}))).rejects.toMatchObject({
      diagnostics: [{ message: 'This call names no agent' }],
    });
  });
});

import { once, setMaxListeners } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { defaultDocumentLimits } from '#dsl';
import { createConnector } from '../src/index.ts';

/** A service on loopback that records its requests, and closes when the test ends. */
export async function startService(answer = (response, _request) => response.end()) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { method, url, headers, socket } = incoming;
    const request = { method, url, headers, socket, body: (await buffer(incoming)).toString() };
    requests.push(request);
    answer(response, request);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests, server };
}

/** Gives a function that makes calls through a new connector. */
export function caller(options = {}) {
  const connector = createConnector({ limits: defaultDocumentLimits, ...options });
  onTestFinished(() => connector.close());
  return (request, signal = new AbortController().signal) => {
    setMaxListeners(0, signal);
    const onCancel = (listener) => (signal.aborted ? listener() : signal.addEventListener('abort', listener));
    const defaults = { identity: 'i.1', instanceId: 'i', task: '/do/0/step', names: ['step'], arguments: null };
    return connector.call({ ...defaults, ...request }, { signal, onCancel });
  };
}

export const problemOf = (call) =>
  call.then(
    (output) => Promise.reject(new Error(`The call gave ${JSON.stringify(output)}`)),
    ({ problem }) => ({ ...problem, kind: problem.type.split('/').at(-1) }),
  );

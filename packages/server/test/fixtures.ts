import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { request } from 'undici';
import { onTestFinished } from 'vitest';
import { createConnector } from '#connectors';
import { openEmbedded } from '#embedded';
import { defaultSettings, openEngine, silentLogger } from '#runtime';
import { createServer } from '../src/index.ts';

export const definition = (name, tasks, version = '1.0.0') =>
  `document: {dsl: 1.0.0, namespace: shop, name: ${name}, version: ${version}}\ndo:\n  - ${tasks.join('\n  - ')}\n`;

export const echo = definition('echo', ['copy: {set: {got: "${ . }"}}']);

export const ship = definition('ship', [
  'hear: {listen: {to: {one: {with: {type: shipped}, correlate: {order: {from: .data.order, expect: "${ .order }"}}}}}}',
]);

export const startPath = (name, query = '') => `/v1/workflows/shop/${name}/instances${query}`;

/** A server on loopback over the embedded engine, closed when the test ends. */
export async function startServer({ definitions = [echo, ship], limits, functions = {}, ...options } = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'millrace-server-'));
  const settings = { ...defaultSettings, limits: { ...defaultSettings.limits, ...limits } };
  const engine = await openEngine({
    backend: await openEmbedded({ directory }),
    connector: createConnector({ limits: settings.limits, functions }),
    hasFunction: (name) => Object.hasOwn(functions, name),
    version: '0.0.0',
    settings,
  });
  for (const text of definitions) await engine.deploy({ text });
  const server = await createServer(engine, { logger: silentLogger, ...options });
  const url = await server.listen('127.0.0.1', 0);
  onTestFinished(async () => {
    await server.close();
    await engine.close(0);
    rmSync(directory, { recursive: true });
  });

  async function send(method, path, body, headers) {
    const response = await request(url + path, { method, headers, body });
    const text = await response.body.text();
    const read = response.headers['content-type']?.startsWith('text/plain') ? String : JSON.parse;
    return { status: response.statusCode, headers: response.headers, body: text ? read(text) : undefined };
  }
  const get = (path, headers) => send('GET', path, undefined, headers);
  const post = (path, body, headers) =>
    send('POST', path, body?.constructor === Object ? JSON.stringify(body) : body, headers);
  const start = async (name, input, query) => (await post(startPath(name, query), input)).body.id;
  return { url, engine, server, get, post, start };
}

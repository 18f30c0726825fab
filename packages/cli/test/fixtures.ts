import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { millrace, serve } from '../../../test/support/cli.ts';

/** A definition in the namespace `shop`, whose first task is on line 3. */
export const workflow = (name, tasks, rest = '') =>
  `document: {dsl: 1.0.3, namespace: shop, name: ${name}, version: 1.0.0}\ndo:\n${tasks.map((task) => `  - ${task}\n`).join('')}${rest}`;

export const greet = workflow('greet', ['hello: {set: {greeting: \'${ "Hello, " + .name }\'}}']);
export const failing = workflow('failing', [
  'fine: {set: {a: 1}}',
  'boom: {raise: {error: {type: https://example.com/boom, status: 418, title: Boom}}}',
]);
export const listen = (type, more = '') => `${type}: {listen: {to: {one: {with: {type: ${type}}}}}${more}}`;
export const emit = (type) => `${type}: {emit: {event: {with: {source: 'https://shop', type: ${type}}}}}`;
export const waiter = workflow('waiter', [listen('go')]);

export const lastLine = (output) => output.trimEnd().split('\n').at(-1);
export const jsonLines = (output) =>
  output
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

/** A folder with these files, and the command line run in it. Both last until the test ends. */
export function project(files = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'millrace-cli-'));
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }));
  const write = (name, content) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  return {
    cwd,
    write,
    path: (name) => join(cwd, name),
    /** Takes words separated by spaces, then arguments that hold some. */
    cli: (words, ...args) => millrace([...words.split(' '), ...args], { cwd }),
    async serve(args, options = {}) {
      const server = await serve(args, { cwd, ...options });
      onTestFinished(() => server.kill('SIGKILL'));
      return server;
    },
  };
}

/** A loopback server that notes each request, and answers with the JSON that `answer` resolves to. */
export async function service(answer = () => ({})) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ url: request.url, headers: request.headers, body: await text(request) });
    const body = JSON.stringify(await answer(requests.length));
    response.setHeader('content-type', 'application/json').end(body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  const { port } = server.address();
  return { port, url: `http://127.0.0.1:${port}`, requests };
}

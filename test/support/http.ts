import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/**
 * A service on loopback. `answer` gets `{method, path, query, headers, body}` and gives the JSON to send, or a
 * `reply(...)` for anything else.
 */
export async function startService(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray().catch(() => [])).toString();
    const { pathname, searchParams } = new URL(request.url, 'http://service');
    const body = text && request.headers['content-type']?.includes('json') ? JSON.parse(text) : text || undefined;
    const seen = {
      method: request.method,
      path: pathname,
      query: Object.fromEntries(searchParams),
      headers: request.headers,
      body,
    };
    requests.push(seen);
    const result = await answer(seen);
    const { status, content, headers } = result instanceof Reply ? result : reply(200, result);
    response.writeHead(status, { 'content-type': 'application/json', ...headers });
    response.end(headers['content-type'] ? content : JSON.stringify(content ?? null));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests, close };
}

/** A service that closes when the running test ends. */
export async function mockService(answer) {
  const service = await startService(answer);
  onTestFinished(service.close);
  return service;
}

class Reply {
  constructor(status, content, headers) {
    Object.assign(this, { status, content, headers });
  }
}

/** With a `content-type` among the headers, the content is sent as it is. */
export const reply = (status, content, headers = {}) => new Reply(status, content, headers);

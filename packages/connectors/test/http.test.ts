import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { rewrite } from '../src/rewrite.ts';
import { caller, problemOf, startService } from './fixtures.ts';

function http(options) {
  const call = caller(options);
  return (uri, rest, signal) =>
    call({ protocol: 'http', arguments: { method: 'GET', uri, output: 'content', redirect: false, ...rest } }, signal);
}

const answering = (status, headers, body) => startService((response) => response.writeHead(status, headers).end(body));
const json = { 'content-type': 'application/json' };
const small = { limits: { documentBytes: 1000, documentDepth: 10 } };

describe('a request', () => {
  it("carries the call's identity, unless the author gave a key", async () => {
    const { url, requests } = await startService();
    await http()(url);
    await http()(url, { headers: { 'Idempotency-Key': 'mine' } });
    expect(requests.map(({ headers }) => headers['idempotency-key'])).toEqual(['i.1', 'mine']);
  });

  it.each([
    [undefined, { a: 'é' }, '{"a":"é"}'],
    [undefined, false, 'false'],
    [undefined, 'text', '"text"'],
    ['text/plain', 'text', 'text'],
    ['application/x-www-form-urlencoded', { a: 'x y&z', b: [1, 2] }, 'a=x%20y%26z&b=1&b=2'],
  ])('encodes a body of type %s from %j', async (type, body, sent) => {
    const { url, requests } = await startService();
    await http()(url, { method: 'POST', body, headers: type && { 'Content-Type': type, 'Content-Length': '1' } });
    expect(requests).toMatchObject([{ body: sent, headers: { 'content-type': type ?? 'application/json' } }]);
  });

  it("adds the query to the URI's own, as text", async () => {
    const { url, requests } = await startService();
    await http()(`${url}/a b?x=1`, { query: { q: 'a&b=+#', none: null, zero: 0 } });
    expect(requests[0].url).toBe('/a%20b?x=1&q=a%26b%3D%2B%23&zero=0');
  });

  it('sends credentials, and keeps them out of the output', async () => {
    const { url, requests } = await answering(200, json, '1');
    const call = http();
    const outputs = [
      await call(url, { output: 'response', authentication: { basic: { username: 'ann', password: 'pw' } } }),
      await call(url.replace('//', '//ann:pw@'), { output: 'response' }),
      await call(url, { output: 'response', authentication: { bearer: { token: 'pw' } } }),
    ];
    expect(requests.map(({ headers }) => headers.authorization)).toEqual([
      'Basic YW5uOnB3',
      'Basic YW5uOnB3',
      'Bearer pw',
    ]);
    expect(JSON.stringify(outputs)).not.toMatch(/pw|YW5uOnB3/);
    expect(outputs[1]).toMatchObject({
      request: { method: 'GET', uri: `${url}/`, headers: { 'idempotency-key': 'i.1' } },
      statusCode: 200,
      headers: json,
      content: 1,
    });
  });

  it('is not sent if a header holds a line break', async () => {
    const { url, requests } = await startService();
    const problem = await problemOf(http()(url, { headers: { 'X-Note': 'a\r\nb: c' } }));
    expect(problem).toMatchObject({ kind: 'configuration', detail: expect.stringMatching(/'X-Note'.*line break/) });
    expect(requests).toEqual([]);
  });

  it('goes where a rewrite sends it', async () => {
    const [written, meant] = [await startService(), await startService()];
    await http({ rewrites: [{ from: written.url, to: `${meant.url}/mock` }] })(`${written.url}/pets`);
    expect([written.requests, meant.requests]).toMatchObject([[], [{ url: '/mock/pets' }]]);
  });

  it('is rewritten by the longest prefix, and not by part of a host name', () => {
    const rewrites = [
      { from: 'https://a.example', to: 'x' },
      { from: 'https://a.example/v2', to: 'y' },
    ];
    const urls = ['https://a.example', 'https://a.example/v2/b', 'https://a.example.org/'];
    expect(urls.map((url) => rewrite(url, rewrites))).toEqual(['x', 'y/b', 'https://a.example.org/']);
  });
});

describe('a response', () => {
  it.each([
    [{ 'content-type': 'application/hal+json; charset=UTF-8' }, '{"a":0}', { a: 0 }],
    [{ ...json, 'content-encoding': 'gzip' }, gzipSync('[1]'), [1]],
    [{ 'content-type': 'text/plain; charset=latin1' }, Buffer.from('café', 'latin1'), 'café'],
    [{ 'content-type': 'text/plain' }, '12', '12'],
    [{ 'content-type': 'image/png' }, 'abc', 'YWJj'],
    [{}, '{"a":1}', { a: 1 }],
    [json, '', null],
  ])('with %j gives its content', async (headers, body, content) => {
    expect(await http()((await answering(200, headers, body)).url)).toEqual(content);
  });

  it('is base64 when the output is raw', async () => {
    expect(await http()((await answering(200, json, '{}')).url, { output: 'raw' })).toBe('e30=');
  });

  it('that is no success faults with its status and the start of its body', async () => {
    const { url } = await answering(503, {}, `Closed\nfor lunch ${'x'.repeat(5000)}`);
    const problem = await problemOf(http(small)(`${url.replace('//', '//ann:pw@')}/stock?key=pw`));
    expect(problem).toMatchObject({ kind: 'communication', status: 503 });
    expect(problem.detail).toBe(`GET ${url}/stock answered 503: Closed for lunch ${'x'.repeat(283)}...`);
  });

  it.each([
    [json, '{"a":', 'not valid JSON'],
    [{}, 'x'.repeat(1001), 'limit of 1000 bytes'],
    [{ 'content-encoding': 'gzip' }, gzipSync('x'.repeat(1001)), 'limit of 1000 bytes'],
  ])('with %j that cannot be read says why', async (headers, body, cause) => {
    const problem = await problemOf(http(small)((await answering(200, headers, body)).url));
    expect(problem).toMatchObject({ kind: 'communication', detail: expect.stringContaining(cause) });
  });

  it('that is cut off is a communication error', async () => {
    const { url } = await startService((response) => response.destroy());
    const problem = await problemOf(http()(url));
    expect(problem).toMatchObject({ kind: 'communication', detail: expect.stringContaining(`GET ${url}/ failed`) });
  });

  it('that never ends is a timeout', async () => {
    const { url } = await startService((response) => response.write('a'));
    expect(await problemOf(http({ callTimeoutMs: 30 })(url))).toMatchObject({ kind: 'timeout', status: 408 });
  });
});

describe('a redirection', () => {
  it('faults unless redirect is true, and with no Location is then a result', async () => {
    const { url } = await answering(302, {}, 'moved');
    expect(await problemOf(http()(url))).toMatchObject({ kind: 'communication', status: 302 });
    expect(await http()(url, { redirect: true })).toBe('moved');
  });

  it('takes credentials along only within the origin', async () => {
    const other = await answering(200, json, '"there"');
    const first = await startService((response, { url }) =>
      response.writeHead(url === '/' ? 307 : 303, { location: url === '/' ? '/next' : other.url }).end(),
    );
    const credentials = { headers: { 'X-Api-Key': 'k' }, authentication: { bearer: { token: 't' } } };
    expect(await http()(first.url, { method: 'POST', body: 1, redirect: true, ...credentials })).toBe('there');
    expect(first.requests[1]).toMatchObject({ method: 'POST', body: '1', headers: { authorization: 'Bearer t' } });
    expect(other.requests).toMatchObject([{ method: 'GET', body: '' }]);
    expect(Object.keys(other.requests[0].headers).join()).not.toMatch(/authorization|x-api-key|content-type/);
  });

  it('is not followed for ever', async () => {
    const { url, requests } = await answering(302, { location: '/' });
    expect((await problemOf(http()(url, { redirect: true }))).detail).toContain('after 10 redirections');
    expect(requests).toHaveLength(11);
  });
});

describe('connections', () => {
  it('are bounded for each host', async () => {
    const { url, requests } = await startService();
    const call = http({ connectionsPerHost: 2 });
    await Promise.all(Array.from({ length: 20 }, () => call(url)));
    expect(requests).toHaveLength(20);
    expect(new Set(requests.map(({ socket }) => socket)).size).toBe(2);
  });

  it('are opened again for a service that closes each one', async () => {
    const { url } = await answering(200, { connection: 'close' }, 'ok');
    const call = http({ connectionsPerHost: 2 });
    expect(await Promise.all(Array.from({ length: 20 }, () => call(url)))).toEqual(Array(20).fill('ok'));
  });

  it('leave no queued call waiting when the service is down', async () => {
    const { url, server } = await startService();
    server.close();
    const call = http({ connectionsPerHost: 2 });
    const problems = await Promise.all(Array.from({ length: 20 }, () => problemOf(call(url))));
    expect(new Set(problems.map(({ detail }) => detail))).toEqual(new Set([expect.stringContaining('ECONNREFUSED')]));
  });

  it('close when a call is cancelled, and a cancelled call that was queued is never sent', async () => {
    const { url, requests } = await startService((response, { url }) => url === '/later' && response.end('ok'));
    const call = http({ connectionsPerHost: 1 });
    const cancel = new AbortController();
    const calls = Promise.allSettled([
      call(`${url}/sent`, {}, cancel.signal),
      call(`${url}/queued`, {}, cancel.signal),
    ]);
    await vi.waitUntil(() => requests.length > 0, 10_000);
    cancel.abort();
    expect(await calls).toMatchObject([{ status: 'rejected' }, { status: 'rejected' }]);
    await vi.waitUntil(() => requests[0].socket.destroyed, 10_000);
    expect(await call(`${url}/later`)).toBe('ok');
    expect(requests.map(({ url }) => url)).toEqual(['/sent', '/later']);
  });
});

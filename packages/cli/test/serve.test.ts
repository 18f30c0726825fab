import { readdirSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { millrace } from '../../../test/support/cli.ts';
import { clusterName, describeCluster, freePort, services } from '../../../test/support/services.ts';
import { emit, failing, greet, jsonLines, lastLine, project, service, waiter, workflow } from './fixtures.ts';

async function start(url, name) {
  const response = await fetch(`${url}/v1/workflows/shop/${name}/instances?wait=20s`, { method: 'POST' });
  return response.json();
}

describe('serve', () => {
  it('answers a waiting request after SIGTERM, and logs only JSON', async () => {
    let release = () => {};
    const slow = await service(() => new Promise((resolve) => (release = () => resolve({ late: true }))));
    const tasks = [`a: {call: http, with: {method: get, endpoint: '${slow.url}'}}`];
    const server = await project({ 'a.yaml': workflow('a', tasks) }).serve(['.']);
    const answer = start(server.url, 'a');
    await vi.waitFor(() => expect(slow.requests).toHaveLength(1), 20_000);
    const stopped = server.stop();
    await server.said(/Draining/);
    expect((await fetch(`${server.url}/readyz`)).status).toBe(503);
    release();
    expect(await answer).toMatchObject({ status: 'completed', output: { late: true } });
    const { code, stdout, stderr } = await stopped;
    expect([code, stdout, jsonLines(stderr).at(-1).msg]).toEqual([0, '', 'Stopped']);
  });

  it('survives a bad edit with --watch, deploys a good one, and posts to K_SINK', async () => {
    const sink = await service();
    const { serve, write } = project({ 'w/a.yaml': workflow('a', [emit('old')]) });
    const env = { K_SINK: sink.url, K_CE_OVERRIDES: '{"extensions": {"team": "sales"}}' };
    const server = await serve(['w', '--watch'], { env });
    write('w/a.yaml', workflow('a', ['x: {sett: 1}']));
    await server.said(/not deployed.*a\.yaml:3/);
    expect((await start(server.url, 'a')).output.type).toBe('old');
    write('w/a.yaml', workflow('a', [emit('new')]));
    await server.said(/a\.yaml:3.*is deployed/s);
    expect((await start(server.url, 'a')).output.type).toBe('new');
    await vi.waitFor(() => expect(sink.requests).toHaveLength(2), 20_000);
    expect(sink.requests[1].headers).toMatchObject({ 'ce-type': 'new', 'ce-team': 'sales' });
  });

  it('says so when its port or its folder is taken, or a definition is invalid', async () => {
    const { serve, cli } = project({ 'bad.yaml': workflow('a', ['x: {sett: 1}']) });
    const { port } = new URL((await serve([])).url);
    const outcomes = await Promise.all([cli(`serve --port ${port}`), cli('serve --port 0'), cli('serve bad.yaml')]);
    expect(outcomes).toMatchObject([
      { code: 1, stderr: expect.stringContaining('the port is in use') },
      { code: 1, stderr: expect.stringContaining('in use by another Millrace') },
      { code: 2, stderr: expect.stringContaining('bad.yaml:3:') },
    ]);
  });

  it('opens its port while Kafka is away, and says why it is not ready', async () => {
    const away = `127.0.0.1:${await freePort()}`;
    const server = await project().serve(['--kafka', away, '--redis', `redis://${away}`], { ready: false });
    await server.said(/still trying/);
    const response = await fetch(`${server.url}/readyz`);
    expect([response.status, (await response.json()).detail]).toEqual([503, expect.stringContaining('Kafka')]);
    expect((await server.stop()).code).toBe(0);
  });
});

describe('the clients', () => {
  it('take an instance from deployment to its history, with a token', async () => {
    const files = { 'w/a.yaml': waiter, 'w/b.yaml': 'document: {}', 'c.yaml': 'tokens: [{user: ada, token: open}]' };
    const { serve, cwd, cli } = project(files);
    const { url } = await serve(['--config', 'c.yaml']);
    const client = (words) => millrace(words.split(' '), { cwd, env: { MILLRACE_URL: url, MILLRACE_TOKEN: 'open' } });

    expect(await cli(`list --url ${url}`)).toMatchObject({ code: 1, stderr: expect.stringContaining('--token') });
    const deployed = await client('deploy w');
    expect(deployed).toMatchObject({ code: 2, stderr: expect.stringContaining('w/b.yaml:1:') });
    expect(deployed.stdout).toContain('shop/waiter@1.0.0');
    const id = (await client('start waiter --business-key a&b')).stdout.trim();
    expect((await client(`show ${id}`)).stdout).toMatch(/waits for +an event of type go/);
    expect(await client(`suspend nobody ${id}`)).toMatchObject({ code: 1, stdout: `${id}  suspended\n` });
    await client(`send --type go --data 7 --to ${id}`);
    await client(`resume ${id}`);
    expect(JSON.parse((await client(`show ${id} --wait --json`)).stdout).output).toEqual([7]);
    expect((await client('list --business-key a&b')).stdout).toMatch(`${id}  shop/waiter@1.0.0  completed`);
    expect(lastLine((await client(`history ${id}`)).stdout)).toContain('workflow.completed');
  });

  it('end `start --wait` as `run` ends', async () => {
    const { serve, cli } = project({ 'a.yaml': greet, 'b.yaml': failing, 'c.yaml': waiter });
    const { url } = await serve(['.']);
    const [done, faulted, waiting] = await Promise.all([
      cli(`start shop/greet@1.0.0 --wait --url ${url} --input`, 'name: Ada'),
      cli(`start failing --wait --url ${url}`),
      cli(`start waiter --wait 50ms --url ${url}`),
    ]);
    expect(done).toMatchObject({ code: 0, stdout: '{"greeting":"Hello, Ada"}\n' });
    expect([faulted.code, JSON.parse(lastLine(faulted.stderr)).status, waiting.code]).toEqual([1, 418, 3]);
  });

  it('say when no server answers', async () => {
    const { code, stderr } = await millrace(['list', '--url', `127.0.0.1:${await freePort()}`]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^No server answers at http:.*refused/)]);
  });
});

describeCluster('serve --kafka', () => {
  it('gives two workers in one folder a cache each, and replay reads their journal', { timeout: 60_000 }, async () => {
    const name = clusterName();
    const { serve, cli, path } = project({ 'a.yaml': workflow('a', ['a: {set: {done: true}}']) });
    const flags = `--kafka ${services.kafka.join(',')} --redis ${services.redis} --cluster ${name}`;
    const workers = await Promise.all([1, 2].map(() => serve(`a.yaml ${flags} --partitions 2`.split(' '))));
    expect(readdirSync(path(`.millrace/cache/${name}`))).toEqual(['0', '1']);
    for (const { url } of workers) expect((await start(url, 'a')).output).toEqual({ done: true });
    expect(await Promise.all(workers.map((worker) => worker.stop()))).toMatchObject([{ code: 0 }, { code: 0 }]);
    const { code, stdout } = await cli(`replay --verify ${flags}`);
    expect([code, JSON.parse(stdout)]).toMatchObject([0, { instances: 2, mismatches: [] }]);
  });
});

import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { launch, millrace } from '../../../test/support/cli.ts';
import { emit, failing, greet, jsonLines, lastLine, listen, project, service, workflow } from './fixtures.ts';

const subflow = (name) => `sub: {run: {workflow: {namespace: shop, name: ${name}, version: 1.0.0}}}`;
const call = (url) => `stock: {call: http, with: {method: get, endpoint: '${url}'}}`;
const onPlaced = 'schedule: {on: {one: {with: {type: placed}}}}';

describe('run', () => {
  it('prints only the output, for an input on standard input in UTF-16', async () => {
    const { cwd } = project({ 'a.yaml': greet });
    const input = Buffer.from('\uFEFFname: Zoë\r\n', 'utf16le');
    const result = await millrace(['run', 'a.yaml', '--input', '-'], { cwd, input });
    expect(result).toEqual({ code: 0, stdout: '{"greeting":"Hello, Zoë"}\n', stderr: '' });
  });

  it("ends a fault with its place in the subflow's file, and then the problem", async () => {
    const { cli } = project({ 'a.yaml': workflow('a', [subflow('failing')]), 'lib/F.YML': failing, 'x.json': '[1]' });
    const { code, stdout, stderr } = await cli('run a.yaml --with .');
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toContain("lib/F.YML:4:5: the task 'boom' faulted: Boom (418)");
    expect(JSON.parse(lastLine(stderr))).toMatchObject({ status: 418, instance: '/do/0/sub' });
  });

  it('is started by an event, takes an addressed one, skips a month, and writes what it emits', async () => {
    const tasks = [listen('paid'), 'month: {wait: P30D}', emit('done')];
    const { cli, path } = project({ 'a.yaml': workflow('a', tasks, onPlaced) });
    const events = ['--event', 'type: placed', '--event', '{type: paid, millraceto: {instanceId}}'];
    const { code } = await cli('run a.yaml --skip-time --events-out out.jsonl', ...events);
    const [done, ...others] = jsonLines(readFileSync(path('out.jsonl'), 'utf8'));
    expect([code, done.type, others]).toEqual([0, 'done', []]);
    expect(Math.round((Date.parse(done.time) - Date.now()) / 86_400_000)).toBe(30);
  });

  it('exits 3 when its events start nothing', async () => {
    const { cli } = project({ 'a.yaml': workflow('a', [emit('done')], onPlaced) });
    const { code, stderr } = await cli('run a.yaml --event', 'type: other');
    expect([code, stderr]).toEqual([3, expect.stringContaining('it waits for events of type placed')]);
  });

  it('exits 3 saying what a subflow waits for, rather than wait for a distant timeout', async () => {
    const child = workflow('child', [listen('paid', ', timeout: {after: PT1H}')]);
    const { cli } = project({ 'a.yaml': workflow('a', [subflow('child')]), 'child.yaml': child });
    const { code, stderr } = await cli('run a.yaml --with child.yaml --event', 'type: Paid');
    expect(stderr).toContain('It was sent events of type Paid');
    expect([code, stderr]).toEqual([3, expect.stringContaining('an event of type paid, at /do/0/paid in child')]);
  });

  it('holds an event through a short wait, and waits for a timeout that is near', async () => {
    const tasks = ['nap: {wait: PT0.1S}', listen('first'), listen('second', ', timeout: {after: PT0.1S}')];
    const { code, stderr } = await project({ 'a.yaml': workflow('a', tasks) }).cli('run a.yaml --event', 'type: first');
    expect([code, JSON.parse(lastLine(stderr))]).toMatchObject([1, { status: 408, instance: '/do/2/second' }]);
  });

  it('stops skipping time in a workflow that never ends', async () => {
    const { cli } = project({ 'a.yaml': workflow('a', ['again: {wait: P1D, then: again}']) });
    const { code, stderr } = await cli('run a.yaml --skip-time --max-skips 20');
    expect([code, stderr]).toEqual([3, expect.stringContaining('after 20 jumps')]);
  });

  it('answers calls from mocks, and rewrites the URLs of the others', async () => {
    const { url, requests } = await service((count) => ({ count }));
    const tasks = ['price: {call: price}', call('http://127.0.0.1:1/items/{sku}')];
    const { cli } = project({ 'a.yaml': workflow('a', tasks), 'mocks.yaml': 'price: {sku: k9}' });
    const { stdout } = await cli(`run a.yaml --mock mocks.yaml --rewrite http://127.0.0.1:1=${url}`);
    expect([stdout, requests[0].url]).toEqual(['{"count":1}\n', '/items/k9']);
  });

  it.each([
    ['run missing.yaml', 'missing.yaml cannot be read: there is no such file'],
    ['run a.yaml --event {}', "--event: The event has no 'type' attribute"],
    ['run a.yaml --input -', '<stdin> is empty'],
    ['run a.yaml --secrets nowhere', 'The secrets cannot be read: there is nothing at nowhere'],
    ['run a.yaml --profile other', '--profile must be one of spec, sonataflow'],
    ['run a.yaml --skip-tim', 'Did you mean --skip-time?'],
    ['graph a.yaml --format png', 'mermaid, svg, json'],
  ])('refuses `%s` with exit 2', async (words, message) => {
    const { code, stderr } = await project({ 'a.yaml': greet }).cli(words);
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});

describe('run --data', () => {
  it('resumes without repeating events, keeps its definition, and then begins anew with the edited one', async () => {
    const two = [listen('tick'), listen('tick').replace('tick', 'again')];
    const { cli, write } = project({ 'a.yaml': workflow('a', two) });
    const run = (...more) => cli('run a.yaml --data d --event', '{type: tick, data: 1}', ...more);
    expect((await run()).code).toBe(3);
    write('a.yaml', workflow('a', ['edited: {set: {edited: true}}']));
    expect((await run()).code).toBe(3);
    expect((await run('--event', '{type: tick, data: 2}')).stdout).toBe('[2]\n');
    expect((await run()).stdout).toBe('{"edited":true}\n');
    expect(jsonLines((await cli('replay --data d')).stdout)).toHaveLength(2);
  });

  it.each(['SIGINT', 'SIGKILL'])('repeats the call that %s cut short, with the same identity', async (signal) => {
    const { url, requests } = await service((count) => (count === 1 ? new Promise(() => {}) : { count }));
    const { cli, cwd } = project({ 'a.yaml': workflow('a', [call(url)]) });
    const first = launch(['run', 'a.yaml', '--data', 'd'], { cwd });
    await vi.waitFor(() => expect(requests).toHaveLength(1), 20_000);
    expect((await first.kill(signal)).code).toBe(signal === 'SIGINT' ? 130 : null);
    expect((await cli('run a.yaml --data d')).stdout).toBe('{"count":2}\n');
    expect(requests[1].headers['idempotency-key']).toBe(requests[0].headers['idempotency-key']);
  });
});

import { expect, it, onTestFinished } from 'vitest';
import { createMillrace, skippingClock } from '#cli';
import { call } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { eventually } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { mockService, reply } from '../support/http.ts';

const definition = (name, task) =>
  JSON.stringify({ document: { dsl: '1.0.3', namespace: 'shop', name, version: '1.0.0' }, do: [{ task }] });

const tasks = {
  good: { set: { done: true } },
  bad: { raise: { error: { type: 'https://shop.example/broken', status: 500 } } },
  slow: { wait: { minutes: 1 } },
  loud: { emit: { event: { with: { source: 'https://shop.example', type: 'said' } } } },
};

async function scrape(url) {
  const response = await fetch(`${url}/metrics`);
  expect(response.headers.get('content-type')).toBe('text/plain; version=0.0.4; charset=utf-8');
  const samples = (await response.text()).matchAll(/^(?:millrace_)?([^#\s]\S*) (\S+)$/gm);
  return Object.fromEntries([...samples].map(([, name, value]) => [name, Number(value)]));
}

async function open(options = {}) {
  const engine = await createMillrace({ shutdownGrace: '0s', ...options });
  onTestFinished(() => engine.close());
  for (const [name, task] of Object.entries(tasks)) await engine.deploy(definition(name, task));
  return { engine, url: await engine.listen({ port: 0 }) };
}

it('counts instances by workflow and status, with their transitions and commits', async () => {
  const { engine, url } = await open();
  const started = [];
  for (const name of ['good', 'good', 'bad', 'slow', 'slow']) started.push(await engine.start(`shop/${name}`));
  await engine.cancel(started[3].id);
  const instances = await Promise.all(started.map(({ id }) => engine.instance(id)));
  const metrics = await scrape(url);
  expect(metrics).toMatchObject({
    'instances_started_total{workflow="shop/good"}': 2,
    'instances_ended_total{workflow="shop/good",status="completed"}': 2,
    'instances_ended_total{workflow="shop/good",status="faulted"}': 0,
    'instances_ended_total{workflow="shop/bad",status="faulted"}': 1,
    'instances_ended_total{workflow="shop/slow",status="cancelled"}': 1,
    'instances_live{partition="0"}': 1,
    'command_lag{partition="0"}': 0,
    transitions_total: instances.reduce((sum, { seq }) => sum + seq, 0),
    partitions_owned: 1,
    'commit_size_bytes_bucket{le="+Inf"}': metrics.commit_duration_seconds_count,
  });
  expect(metrics.commit_duration_seconds_count).toBeGreaterThanOrEqual(6);
  expect(metrics.process_resident_memory_bytes).toBeGreaterThan(0);
});

it('knows the live instances after a restart, and counts no start twice', async () => {
  const data = scratchFolder();
  const before = await open({ data });
  await before.engine.start('shop/slow');
  await before.engine.retry((await before.engine.start('shop/bad')).id);
  await before.engine.close();
  expect(await scrape((await open({ data })).url)).toMatchObject({
    'instances_live{partition="0"}': 1,
    transitions_total: 0,
  });
});

it('measures how late a timer fires', async () => {
  const clock = skippingClock();
  const { engine, url } = await open({ clock });
  await engine.start('shop/slow');
  clock.skipTo((await engine.nextAlarm()) + 100_000);
  await engine.settled();
  expect(await scrape(url)).toMatchObject({
    'timer_lateness_seconds_bucket{le="60"}': 0,
    'timer_lateness_seconds_bucket{le="600"}': 1,
    timer_lateness_seconds_count: 1,
  });
});

it('shows a call that hangs, and the lane of a sink that is down', async () => {
  let status = 503;
  const sink = await mockService(() => reply(status));
  const { engine, url } = await open({ sink: sink.url, functions: { hang: () => new Promise(() => undefined) } });
  await engine.deploy(definition('stuck', { call: 'hang' }));
  await engine.start('shop/stuck');
  await engine.run('shop/loud');
  const depth = 'outbox_depth{partition="0",lane="outlet:sink"}';
  const metrics = await scrape(url);
  expect(metrics).toMatchObject({
    'calls_in_flight{partition="0"}': 1,
    'outbox_depth{partition="0",lane="messages"}': 0,
  });
  expect(metrics[depth]).toBeGreaterThan(0);
  status = 200;
  await eventually(async () => expect((await scrape(url))[depth]).toBe(0));
});

it("logs an instance's start and fault as JSON with its id", async () => {
  const server = await serve(['--data', scratchFolder(), '--log-level', 'debug']);
  onTestFinished(() => server.stop());
  await call(server.url, '/v1/workflows', { method: 'POST', body: definition('bad', tasks.bad) });
  const { id } = await call(server.url, '/v1/workflows/shop/bad/instances', { method: 'POST' });
  const lines = (await server.stop()).stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.filter(({ instanceId }) => instanceId === id)).toMatchObject([
    { level: 'debug', msg: 'instance started', workflow: 'shop/bad' },
    { level: 'warn', msg: 'instance faulted', error: { type: 'https://shop.example/broken' } },
  ]);
});

import { expect, it, onTestFinished, vi } from 'vitest';
import { silentLogger } from '#runtime';
import { createServer } from '#server';
import { call } from '../support/api.ts';
import { event, eventually, testEngine } from '../support/engine.ts';

it('moves a trigger to the event of the new version as that is deployed', async () => {
  const mill = await testEngine();
  const deploy = (version, type) =>
    mill.deploy(`
      document: {dsl: 1.0.3, namespace: test, name: moved, version: ${version}}
      schedule: {on: {one: {with: {type: ${type}}}}}
      do: [{s: {set: '\${ map(.data) }'}}]`);
  const workflow = await deploy('1.0.0', 'old');
  await mill.send(event('old', 1), event('new', 2));
  await deploy('2.0.0', 'new');
  await mill.send(event('old', 3), event('new', 4));
  await mill.engine.settled();
  expect((await mill.instancesOf(workflow)).map(({ workflow, output }) => [workflow.version, output])).toEqual([
    ['1.0.0', [1]],
    ['2.0.0', [4]],
  ]);
});

it('clears finished instances away by itself, with no setting', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const mill = await testEngine();
  const listed = async () => (await mill.engine.instances({ limit: 10 })).items.map(({ id }) => id);
  const done = await mill.run('do: [{s: {set: {a: 1}}}]');
  const waiting = await mill.start('do: [{w: {wait: P30D}}]');
  expect(await listed()).toEqual([waiting.id, done.id]);

  await mill.skip(8 * 86_400_000);
  vi.runOnlyPendingTimers();
  await eventually(async () => expect(await listed()).toEqual([waiting.id]));
});

it('suspends, resumes and retries several instances with one request each', async () => {
  const mill = await testEngine({ functions: { flaky: () => Promise.reject(new Error('down')) } });
  const server = await createServer(mill.engine, { logger: silentLogger });
  onTestFinished(() => server.close());
  const url = await server.listen('127.0.0.1', 0);
  const workflow = await mill.deploy('do: [{w: {wait: PT1M}}, {c: {call: flaky}}]');
  const instances = [await mill.start(workflow), await mill.start(workflow)];
  const body = JSON.stringify({ ids: instances.map(({ id }) => id) });
  const act = (action) => call(url, `/v1/instances/${action}`, { method: 'POST', body });
  const statuses = async () => (await mill.instancesOf(workflow)).map(({ status }) => status);

  await act('suspend');
  await mill.skip(120_000);
  expect(await statuses()).toEqual(['suspended', 'suspended']);

  await act('resume');
  await eventually(async () => expect(await statuses()).toEqual(['faulted', 'faulted']));

  mill.functions.flaky = () => 'up';
  await act('retry');
  expect(await Promise.all(instances.map(mill.outputOf))).toEqual(['up', 'up']);
});

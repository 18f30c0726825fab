import { join } from 'node:path';
import Database from 'libsql';
import { expect, it } from 'vitest';
import { event, eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';

const awaitShipment = `{listen: {to: {one: {with: {type: shipped}, correlate: {order: {from: .data, expect: '\${ .order }'}}}}}}`;

it('matches an attribute by a pattern that is anchored at both ends', async () => {
  const mill = await testEngine();
  const instance = await mill.start(`do: [{l: {listen: {to: {one: {with: {type: seen, subject: 'room-[0-9]+'}}}}}}]`);
  await mill.until(instance);
  const subjects = ['my-room-1', 'room-1b', 'room-12'];
  await mill.send(...subjects.map((subject) => event('seen', subject, { subject })));
  expect(await mill.outputOf(instance)).toEqual(['room-12']);
});

it('gives a kept event to each of two instances that come to wait for it later', async () => {
  const mill = await testEngine();
  const workflow = await mill.deploy(`do: [{w: {wait: PT1M}}, {l: ${awaitShipment}}]`);
  const instances = [await mill.start(workflow, { order: 7 }), await mill.start(workflow, { order: 7 })];
  await mill.send(event('shipped', 7));
  await mill.skip(60_000);
  expect(await Promise.all(instances.map(mill.outputOf))).toEqual([[7], [7]]);
});

it("leaves no timer or subscription of a cancelled parent's subflow", async () => {
  const mill = await testEngine();
  const thenAnnounce = (task) => `{do: [{t: ${task}}, {e: {emit: {event: {with: {source: /child, type: alive}}}}}]}`;
  const { name } = await mill.deploy(
    `do: [{f: {fork: {branches: [{w: ${thenAnnounce('{wait: PT1M}')}}, {l: ${thenAnnounce(awaitShipment)}}]}}}]`,
  );
  const parent = await mill.start(`do: [{r: {run: {workflow: {namespace: test, name: ${name}, version: 1.0.0}}}}]`, {
    order: 7,
  });
  const child = { id: (await mill.until(parent)).waitingOn[0].instance };
  expect((await mill.until(child)).waitingOn).toHaveLength(2);

  await mill.engine.control(parent.id, 'cancel');
  const { seq } = await mill.until(child, 'cancelled');
  expect(await mill.engine.nextAlarm()).toBeUndefined();
  await mill.send(event('shipped', 7));
  await mill.skip(120_000);
  expect([await mill.engine.instance(child.id), mill.emitted]).toMatchObject([{ status: 'cancelled', seq }, []]);
});

it('starts although a stored schedule can no longer be read, and keeps the other schedules', async () => {
  const directory = scratchFolder();
  const before = await testEngine({ directory });
  await before.deploy(`{schedule: {cron: '*/7 * * * *'}, do: [{s: {set: {a: 1}}}]}`);
  const sound = await before.deploy('{schedule: {every: PT10M}, do: [{s: {set: {a: 2}}}]}');
  await before.close();
  const database = new Database(join(directory, 'millrace.db'));
  database.exec(`UPDATE definitions SET body = replace(body, '*/7', 'often')`);
  database.close();

  const after = await testEngine({ directory });
  after.clock.skipTo(after.clock.now() + 11 * 60_000);
  await after.engine.settled();
  await eventually(async () => expect(await after.instancesOf(sound)).toMatchObject([{ output: { a: 2 } }]));
  expect(after.logged[0].message).toContain('a stored definition was set aside');
  expect(after.logged.length).toBeLessThan(10);
});

it('says of an instance what it is waiting for', async () => {
  const mill = await testEngine({ functions: { slow: () => new Promise(() => undefined) } });
  const branches = `[{c: {call: slow}}, {l: ${awaitShipment}}, {w: {wait: P1D}}]`;
  const instance = await mill.start(`do: [{f: {fork: {branches: ${branches}}}}]`, { order: 7 });
  await mill.until(instance, {
    waitingOn: [
      { kind: 'call', task: '/do/0/f/fork/branches/0/c' },
      { kind: 'event', task: '/do/0/f/fork/branches/1/l', type: 'shipped' },
      { kind: 'timer', task: '/do/0/f/fork/branches/2/w', due: expect.any(String) },
    ],
  });
});

it('takes a task for a loop even if its do comes before its for', async () => {
  const mill = await testEngine();
  const loop = `{do: [{add: {set: '\${ . + $item }'}}], for: {in: '[1, 2, 3]'}}`;
  expect(await mill.output(`do: [{sum: ${loop}}]`, 10)).toBe(16);
});

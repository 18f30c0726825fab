import { expect, it } from 'vitest';
import { event, eventually, testEngine } from '../support/engine.ts';
import { scratchFolder } from '../support/folders.ts';
import { aroundLog, commitsIn, inFile, verified } from '../support/journal.ts';

const awaitsOrder = `do: [{l: {listen: {to: {one: {with: {type: go}, correlate: {n: {from: .data, expect: '\${ .n }'}}}}}}}]`;
const quick = 'do: [{s: {set: {a: 1}}}]';

const erase = (directory, ...tables) =>
  inFile(directory, (database) => database.exec(tables.map((table) => `DELETE FROM ${table};`).join('')));

it('goes on after a restart with its timers, subscriptions, triggers and unanswered calls', async () => {
  const directory = scratchFolder();
  const keys = [];
  const before = await testEngine({
    directory,
    functions: { ask: (_, { idempotencyKey }) => new Promise(() => keys.push(idempotencyKey)) },
  });
  const triggered = await before.deploy('{schedule: {on: {one: {with: {type: begin}}}}, do: [{s: {set: {a: 1}}}]}');
  const instance = await before.start(
    `do:
    - loop:
        for: {in: '["kept"]'}
        do:
          - f: {fork: {branches: [{c: {call: ask}}, {w: {wait: {milliseconds: 300}}}, {l: {listen: {to: {one: {with: {type: go}}}}}}]}}
          - s: {set: '\${ . + [$item] }'}`,
    0,
  );
  await eventually(() => expect(keys).toHaveLength(1));
  await before.close(0);

  const after = await testEngine({
    directory,
    functions: { ask: (_, { idempotencyKey }) => keys.push(idempotencyKey) },
  });
  await after.send(event('go', 'heard'), event('begin'));
  expect(await after.outputOf(instance)).toEqual([2, 0, ['heard'], 'kept']);
  expect(keys[1]).toBe(keys[0]);
  expect(await after.instancesOf(triggered)).toHaveLength(1);
});

it('recovers from snapshots when its cache is lost, without reading the early journal', async () => {
  const directory = scratchFolder();
  const settings = { snapshotEveryBytes: 20_000 };
  const before = await testEngine({ directory, settings });
  const [waits, traffic] = [await before.deploy(awaitsOrder), await before.deploy(quick)];
  const waiting = await Promise.all([1, 2, 3, 4, 5].map((n) => before.start(waits, { n })));
  for (let round = 0; round < 60; round++) await Promise.all([1, 2, 3, 4, 5].map(() => before.run(traffic)));
  await before.close();
  erase(directory, 'entities', 'checkpoint');

  const starts = [];
  const wrap = aroundLog((log) => ({ read: (from, to) => starts.push(from) && log.read(from, to) }));
  const after = await testEngine({ directory, settings, wrap });
  expect(Math.min(...starts)).toBeGreaterThan(30);
  await after.send(...waiting.map((_, index) => event('go', index + 1)));
  expect(await Promise.all(waiting.map(after.outputOf))).toEqual([[1], [2], [3], [4], [5]]);
  await after.close();
  expect(await verified(directory)).toMatchObject({
    instances: 305,
    mismatches: [],
    compared: { views: 305, snapshots: expect.toSatisfy((count) => count >= 10) },
  });
});

it('rebuilds erased views, with their histories, from the journal', async () => {
  const directory = scratchFolder();
  const before = await testEngine({ directory });
  const [waits, traffic] = [await before.deploy(awaitsOrder), await before.deploy(quick)];
  const [ending, staying] = [await before.start(waits, { n: 1 }), await before.start(waits, { n: 2 })];
  await Promise.all(Array.from({ length: 1500 }, () => before.run(traffic)));
  await before.send(event('go', 1));
  const shown = async (mill) => [
    await mill.instancesOf(waits),
    await mill.history(ending),
    await mill.history(staying),
  ];
  const expected = await shown(before);
  await before.close();
  erase(directory, 'instances', 'marks', 'projections');

  const after = await testEngine({ directory });
  expect((await after.engine.instance(ending.id)).status).toBe('completed');
  expect(await shown(after)).toEqual(expected);
});

it('finds a view, a cached state or a record that disagrees with the journal', async () => {
  const directory = scratchFolder();
  const mill = await testEngine({ directory });
  await mill.run(quick);
  await mill.start(awaitsOrder, { n: 1 });
  await mill.close();
  expect((await verified(directory)).mismatches).toEqual([]);
  inFile(directory, (database) =>
    database.exec(`UPDATE instances SET view = replace(view, '"a":1', '"a":2'); UPDATE entities SET packed = replace(packed, '"n":1', '"n":3');
      UPDATE journal SET body = replace(body, '"cause":"subscribe"', '"cause":5')`),
  );
  expect((await verified(directory)).mismatches).toEqual([
    expect.stringContaining('the views show it'),
    expect.stringContaining('/cause'),
    expect.stringContaining('cached state differs'),
  ]);
});

it('acknowledges nothing while appends fail, and serves again once they work', async () => {
  let full = false;
  const wrap = aroundLog((log) => ({
    append: (...given) => (full ? Promise.reject(new Error('disk is full')) : log.append(...given)),
  }));
  const mill = await testEngine({ wrap });
  const workflow = await mill.deploy(awaitsOrder);
  const instance = await mill.start(workflow, { n: 1 });
  full = true;
  await expect(mill.send(event('go', 1))).rejects.toMatchObject({
    reason: 'unavailable',
    message: expect.stringContaining('disk is full'),
  });
  await eventually(() => expect(mill.engine.hindrances()).toEqual([expect.stringContaining('disk is full')]));
  await expect(mill.start(workflow, { n: 2 })).rejects.toMatchObject({ reason: 'unavailable' });
  full = false;
  await mill.until(instance, 'waiting');
  await mill.send(event('go', 1));
  expect(await mill.outputOf(instance)).toEqual([1]);
  expect(await mill.instancesOf(workflow)).toHaveLength(1);
});

it('wakes more instances with one event than fit in a batch, even if it stops half-way', async () => {
  const directory = scratchFolder();
  let stopAfter = Number.POSITIVE_INFINITY;
  const wrap = aroundLog((log) => ({
    append: (...given) => (stopAfter-- > 0 ? log.append(...given) : Promise.reject(new Error('crash'))),
  }));
  const before = await testEngine({ directory, wrap });
  const workflow = await before.deploy('do: [{l: {listen: {to: {one: {with: {type: go}}}}}}]');
  await Promise.all(Array.from({ length: 3000 }, () => before.start(workflow)));
  stopAfter = 1;
  await before.send(event('go', 1));
  await before.close(0);
  expect(commitsIn(directory).at(-1)).toContain('"backlog":{"length":');

  const after = await testEngine({ directory });
  await after.engine.settled();
  await after.close();
  expect(await verified(directory)).toMatchObject({ instances: 3000, mismatches: [] });
  expect(commitsIn(directory).join().split('"workflow.completed"')).toHaveLength(3001);
});

it('publishes to an outlet that was down, in order and after a restart, and delays no other meanwhile', async () => {
  const directory = scratchFolder();
  const received = [];
  const outlet = (publish) => [{ name: 'sink', carries: 'emitted', publish }];
  const before = await testEngine({ directory, outlets: outlet(() => Promise.reject(new Error('down'))) });
  await before.run(
    `do: [{l: {for: {in: '[1, 2, 3]'}, do: [{e: {emit: {event: {with: {source: 'https://example.com', type: t, data: '\${ $item }'}}}}}, {w: {wait: {milliseconds: 1}}}]}}]`,
  );
  await eventually(() => expect(before.emitted).toHaveLength(3));
  await before.close(50);

  const after = await testEngine({ directory, outlets: outlet(async (events) => void received.push(...events)) });
  await eventually(() => expect(received).toEqual(before.emitted));
  expect(after.emitted).toEqual([]);
});

it('sets aside a stored definition that no longer compiles, and the commands that need it, and serves the rest', async () => {
  const directory = scratchFolder();
  const before = await testEngine({ directory });
  const [broken, sound] = [
    await before.start('do: [{doomed: {wait: P1D}}]'),
    await before.start(awaitsOrder, { n: 1 }),
  ];
  await before.close();
  inFile(directory, (database) => database.exec(`UPDATE definitions SET body = replace(body, 'P1D', 'soon')`));

  const after = await testEngine({ directory });
  await expect(after.engine.control(broken.id, 'suspend')).rejects.toThrow('no longer compiles');
  await after.send(event('go', 1));
  expect(await after.outputOf(sound)).toEqual([1]);
  expect((await after.engine.instance(broken.id)).status).toBe('waiting');
  expect(after.logged.map(({ message }) => message.split(':')[0])).toEqual([
    'a stored definition was set aside',
    'a command was set aside',
  ]);
});

it('stores a large document once, however many tasks it passes through', async () => {
  const directory = scratchFolder();
  const mill = await testEngine({ directory });
  const doc = 'x'.repeat(1024 * 1024);
  const tasks = Array.from({ length: 100 }, (_, index) => ({
    [`t${index}`]: { set: index % 2 ? '${ .n += 1 }' : { n: '${ .n }', doc: '${ .doc }' } },
  }));
  expect(await mill.output({ do: tasks }, { doc })).toEqual({ n: 50, doc });
  await mill.close();
  expect(commitsIn(directory).join('').length).toBeLessThan(doc.length + 40_000);
});

it('keeps a second engine out of a data folder, and refuses a journal from a later release', async () => {
  const directory = scratchFolder();
  const mill = await testEngine({ directory });
  await mill.run(quick);
  await expect(testEngine({ directory })).rejects.toThrow('in use by another Millrace');
  await mill.close();
  inFile(directory, (database) => database.exec(`UPDATE journal SET body = replace(body, '{"v":1,', '{"v":2,')`));
  await expect(testEngine({ directory })).rejects.toThrow('has format version 2, and this release reads 1');
});

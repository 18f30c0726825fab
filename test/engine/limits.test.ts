import { expect, it } from 'vitest';
import { event, eventually, testEngine } from '../support/engine.ts';

const endless = `do: [{t: {try: [{spin: {set: '\${ .n += 1 }', then: spin}}], catch: {retry: {}}}}]`;

it('faults an endless loop past every try, and serves its neighbours meanwhile', async () => {
  const mill = await testEngine({ limits: { transitions: 100_000 } });
  const neighbour = await mill.deploy('do: [{s: {set: {a: 1}}}]');
  const spinning = await mill.start(endless);
  expect(await mill.output(neighbour)).toEqual({ a: 1 });
  expect((await mill.engine.instance(spinning.id)).status).toBe('running');
  expect((await mill.ended(spinning)).error.detail).toContain('more than 100000 tasks ran without any wait or call');
});

it('gives a busy loop no more turns for being woken several times', async () => {
  const mill = await testEngine();
  const { id } = await mill.start(endless);
  const wake = { to: `instance/${id}`, command: { type: 'wake', due: 0 } };
  await mill.backend.bus.send(Array.from({ length: 12 }, () => wake));
  const [before, after] = [await mill.engine.instance(id), await mill.engine.instance(id)];
  const recordsPerSlice = 4002;
  expect(after.seq - before.seq).toBeLessThan(12 * recordsPerSlice);
  await mill.engine.control(id, 'cancel');
});

it('can suspend, resume and cancel an instance in the middle of a busy loop', async () => {
  const mill = await testEngine();
  const { id } = await mill.start(endless);
  const { seq } = await mill.engine.control(id, 'suspend');
  await mill.engine.settled();
  expect((await mill.engine.instance(id)).seq).toBe(seq);
  await mill.engine.control(id, 'resume');
  await eventually(async () => expect((await mill.engine.instance(id)).seq).toBeGreaterThan(seq + 10_000));
  expect((await mill.engine.control(id, 'cancel')).status).toBe('cancelled');
});

it('lets a branch win a race against one that never waits', async () => {
  const mill = await testEngine();
  const race = `do: [{f: {fork: {compete: true, branches: [{busy: {do: [{spin: {set: '\${ . }', then: spin}}]}}, {w: {wait: {milliseconds: 30}}}]}}}]`;
  expect(await mill.output(race, 'in')).toBe('in');
});

it.each([
  ['data that grows', `do: [{grow: {set: '\${ {s: (.s + .s + "x")} }', then: grow}}]`, 'limits.documentBytes'],
  ['data that deepens', `do: [{wrap: {set: '\${ [.] }', then: wrap}}]`, 'limits.documentDepth'],
  ['a runaway expression', `do: [{s: {set: '\${ last(range(1e12)) }'}}]`, 'expressionMs'],
  [
    'functions that recur',
    '{use: {functions: {again: {do: [{c: {call: again}}]}}}, do: [{c: {call: again}}]}',
    'limits.subflowDepth',
  ],
  [
    'subflows that recur',
    '{document: {dsl: 1.0.3, namespace: a, name: b, version: 1.0.0}, do: [{r: {run: {workflow: {namespace: a, name: b, version: 1.0.0}}}}]}',
    'limits.subflowDepth',
  ],
])('faults an instance with %s, and names the limit', async (_, definition, limit) => {
  const mill = await testEngine({ limits: { expressionMs: limit === 'expressionMs' ? 50 : 1000 } });
  expect((await mill.run(definition)).error.detail).toContain(limit);
});

it('refuses an input or an event that is too large', async () => {
  const mill = await testEngine({ limits: { documentBytes: 1000 } });
  const large = 'x'.repeat(1001);
  await expect(mill.start('do: [{s: {set: {a: 1}}}]', large)).rejects.toMatchObject({ reason: 'too-large' });
  await expect(mill.send(event('any', large))).rejects.toThrow('limit of 1000 bytes');
});

it('refuses new starts while too much is pending, and takes them again afterwards', async () => {
  let finish;
  const held = new Promise((resolve) => {
    finish = resolve;
  });
  const mill = await testEngine({ settings: { maxPending: 3 }, functions: { hold: () => held } });
  const workflow = await mill.deploy('do: [{c: {call: hold}}]');
  for (let count = 0; count < 3; count++) await mill.start(workflow);
  await expect(mill.start(workflow)).rejects.toMatchObject({ reason: 'overloaded' });
  finish(1);
  await mill.engine.settled();
  expect(await mill.output(workflow)).toBe(1);
});

it('keeps the state of a listen that never ends flat', async () => {
  const mill = await testEngine();
  const instance = await mill.start(
    `do: [{l: {listen: {to: {any: [], until: '\${ false }'}}, foreach: {do: [{s: {set: '\${ $index }'}}]}}}]`,
  );
  const sizeAfterMore = async () => {
    await mill.skip(3 * 3_600_000);
    await mill.send(...Array.from({ length: 100 }, () => event('tick', 'x'.repeat(50))));
    return JSON.stringify((await mill.engine.stateAt(instance.id)).state).length;
  };
  const first = await sizeAfterMore();
  await sizeAfterMore();
  expect(await sizeAfterMore()).toBeLessThan(first + 150);
  expect((await mill.engine.stateAt(instance.id)).state.frames[1].data).toBe(299);
});

it('removes finished instances from the views after their retention, and never a live one', async () => {
  const mill = await testEngine();
  const done = await mill.run('do: [{s: {set: {a: 1}}}]');
  const faulted = await mill.run(`do: [{s: {set: '\${ error }'}}]`);
  const waiting = await mill.start('do: [{w: {wait: P30D}}]');
  const listed = async (days) => {
    await mill.skip(days * 86_400_000);
    await mill.engine.instances({ limit: 1 });
    await mill.backend.views.sweep(mill.clock.now());
    return (await mill.engine.instances({ limit: 10 })).items.map(({ id }) => id);
  };
  expect(await listed(6)).toEqual([waiting.id, faulted.id, done.id]);
  expect(await listed(2)).toEqual([waiting.id]);
  await expect(mill.engine.control(faulted.id, 'retry')).rejects.toMatchObject({ reason: 'not-found' });
});

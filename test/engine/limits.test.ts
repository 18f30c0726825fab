import { describe, expect, it } from 'vitest';
import { checkEvent } from '#runtime';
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

describe('an instance in which things pile up', () => {
  const limits = { instanceBytes: 100_000 };
  const scans = (count) => Array.from({ length: count }, (_, n) => event('scan', `${n}`.padEnd(10_000, 'x')));
  const endlessly = "{to: {any: [{with: {type: scan}}], until: 'false'}}";
  const overflow = { status: 'faulted', error: { detail: expect.stringContaining('(limits.instanceBytes)') } };

  it('faults on events that its foreach is too slow for', async () => {
    const mill = await testEngine({ limits });
    const instance = await mill.start(`do: [{l: {listen: ${endlessly}, foreach: {do: [{w: {wait: P1D}}]}}}]`);
    await mill.send(...scans(9));
    await mill.until(instance);
    await mill.send(...scans(13).slice(9));
    await mill.until(instance, overflow);
  });

  it('faults on events that come while it is suspended, and calls and listens again after a retry', async () => {
    const answers = [];
    const mill = await testEngine({ limits, functions: { ask: () => new Promise((answer) => answers.push(answer)) } });
    const branches = '[{c: {call: ask}}, {l: {listen: {to: {one: {with: {type: scan}}}}}}]';
    const instance = await mill.start(`do: [{f: {fork: {branches: ${branches}}}}]`);
    await eventually(() => expect(answers).toHaveLength(1));
    await mill.engine.control(instance.id, 'suspend');
    answers[0]('held');
    await mill.engine.settled();
    await mill.send(...scans(20));
    await mill.until(instance, overflow);
    for (const action of ['retry', 'suspend', 'resume']) await mill.engine.control(instance.id, action);
    await eventually(() => answers[1]('asked again'));
    await mill.send(event('scan', 'fresh'));
    expect(await mill.outputOf(instance)).toEqual(['asked again', ['fresh']]);
  });

  it('faults on the results of its branches, before the last is in', async () => {
    let calls = 0;
    const mill = await testEngine({ limits, functions: { fetch: () => `${calls++}`.padEnd(10_000, 'x') } });
    const branches = Array.from({ length: 20 }, (_, n) => `{b${n}: {call: fetch}}`);
    await mill.until(await mill.start(`do: [{f: {fork: {branches: [${branches}, {w: {wait: P1D}}]}}}]`), overflow);
  });

  it('faults on results that are large, although their records are small', async () => {
    const mill = await testEngine({ limits });
    const branches = Array.from({ length: 20 }, (_, n) => `{b${n}: {set: '\${ .rows[0] = ${n} }'}}`);
    const rows = Array.from({ length: 100 }, (_, n) => `${n}`.padEnd(200, 'x'));
    const definition = `do: [{f: {fork: {branches: [${branches}, {w: {wait: P1D}}]}}}]`;
    await mill.until(await mill.start(definition, { rows }), overflow);
  });

  it('goes on if it only writes much, and holds little', async () => {
    const mill = await testEngine({ limits });
    const instance = await mill.start(`do: [{l: {listen: ${endlessly}, foreach: {do: [{s: {set: {a: 1}}}]}}}]`);
    await mill.send(...scans(50));
    await mill.until(instance);
    expect((await mill.history(instance)).filter(({ type }) => type === 'event.consumed')).toHaveLength(50);
  });
});

it('drops the oldest groups of a trigger that have become too large together', async () => {
  const mill = await testEngine({ limits: { keptBytes: 25_000 } });
  const on = '{all: [{with: {type: left}}, {with: {type: right}}]}';
  const workflow = await mill.deploy(`{schedule: {on: ${on}}, do: [{s: {set: '\${ .[0].data.n }'}}]}`);
  await mill.send(...[1, 2, 3, 4].map((n) => event('left', { n, text: 'x'.repeat(10_000) })));
  await mill.send(event('right'), event('right'), event('right'));
  await mill.engine.settled();
  expect(await Promise.all((await mill.instancesOf(workflow)).map(mill.outputOf))).toEqual([3, 4]);
});

it('counts an event by its bytes as JSON, whether it is emitted or comes in', async () => {
  const limits = { documentBytes: 10_000 };
  const mill = await testEngine({ limits });
  const emit = `do: [{e: {emit: {event: {with: {source: 'https://example.com', type: t, data: '\${ . }'}}}}}]`;
  for (const data of ['\u0001'.repeat(2000), '語'.repeat(4000)]) {
    expect((await mill.run(emit, data)).error.detail).toContain('the event is larger than the limit of 10000 bytes');
    expect(() => checkEvent(event('t', data), mill.engine.settings.limits)).toThrow('limit of 10000 bytes');
  }
  expect((await mill.run(emit, '語'.repeat(3000))).status).toBe('completed');
});

import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { describeOnBoth, event, eventually, testEngine } from '../support/engine.ts';
import { flow, hosted, sonata } from './definitions.ts';

/** A workflow that waits for `first` and then for `second`, and produces `third`. The types are its own. */
function twoWaits(as, correlation, { starts = true, ...more } = {}) {
  const types = Object.fromEntries(['first', 'second', 'third'].map((name) => [name, `${name}.${randomUUID()}`]));
  const waiting = (name) => ({
    name,
    type: 'event',
    onEvents: [{ eventRefs: [name], eventDataFilter: { toStateData: `.${name}` } }],
  });
  const source = as({
    events: Object.entries(types).map(([name, type]) => ({ name, type, source: '', correlation })),
    start: starts ? 'first' : 'begin',
    states: [
      { name: 'begin', type: 'operation', transition: 'first' },
      { ...waiting('first'), transition: 'second' },
      { ...waiting('second'), end: { produceEvents: [{ eventRef: 'third' }] } },
    ],
    ...more,
  });
  return { source, ...types };
}

const byOrder = [{ contextAttributeName: 'orderId' }];

describeOnBoth('correlation', (t) => {
  const settledAs = (workflow, expected) =>
    eventually(async () => {
      const instances = await t.instancesOf(workflow);
      const outputs = instances.map(({ status, output }) => output ?? status);
      expect(outputs).toHaveLength(expected.length);
      expect(outputs).toEqual(expect.arrayContaining(expected));
      return instances;
    });

  it.each([
    ['spec', flow],
    ['sonataflow', sonata],
  ])('under %s, binds the starting value, keeps early events, and passes it on', async (_, as) => {
    const { source, first, second, third } = twoWaits(as, byOrder);
    const workflow = await t.deploy(source);
    await t.send(
      event(first, 'a', { orderid: '1' }),
      event(first, 'b', { orderid: '2' }),
      event(second, 'B', { orderid: 2 }),
      event(second, 'none'),
    );
    await settledAs(workflow, ['waiting', { first: 'b', second: 'B' }]);
    await eventually(() => expect(t.emitted.filter(({ type }) => type === third)).toMatchObject([{ orderid: '2' }]));
  });

  it('binds the first value that a started instance consumes', async () => {
    const { source, first, second } = twoWaits(flow, byOrder, { starts: false });
    const instance = await t.start(source);
    await t.until(instance);
    await t.send(event(first, 'a', { orderid: '1' }));
    await t.until(instance, { waitingOn: [{ type: second, correlation: { orderid: '1' } }] });
    await t.send(event(second, 'other', { orderid: '2' }), event(second, 'A', { orderid: '1' }));
    expect(await t.outputOf(instance)).toEqual({ first: 'a', second: 'A' });
  });

  it('compares with a fixed value, and with one from the data', async () => {
    const rules = [
      { contextAttributeName: 'ward', contextAttributeValue: 'UrgentCare' },
      { contextAttributeName: 'patient', contextAttributeValue: '${ .id }' },
    ];
    const { source, first, second } = twoWaits(flow, rules, { starts: false });
    const instance = await t.start(source, { id: 7 });
    const mine = { ward: 'UrgentCare', patient: '7' };
    await t.send(
      event(first, 'x', { ...mine, ward: 'Other' }),
      event(first, 'y', { ...mine, patient: '8' }),
      event(second, 'B', mine),
      event(first, 'a', mine),
    );
    expect(await t.outputOf(instance)).toEqual({ id: 7, first: 'a', second: 'B' });
  });

  it('under SonataFlow, gives a starting event to the live instance that has its values, and starts another after', async () => {
    const { source, first, second } = twoWaits(sonata, byOrder);
    const workflow = await t.deploy(source);
    const opening = event(first, 'a', { orderid: '1' });
    await t.send(opening, event(first, 'b', { orderid: '1' }), event(second, 'A', { orderid: '1' }));
    await settledAs(workflow, [{ first: 'a', second: 'A' }]);
    await t.send(opening, event(first, 'c', { orderid: '1' }), event(second, 'C', { orderid: '1' }));
    await settledAs(workflow, [{ first: 'a', second: 'A' }, expect.objectContaining({ first: 'c' })]);
  });

  it('routes by business key: to that instance, or else to a new one with the key', async () => {
    const { source, first, second, third } = twoWaits(sonata);
    const workflow = await t.deploy(source);
    await t.send(
      event(first, 'a', { kogitobusinesskey: 'k1' }),
      event(first, 'b', { kogitobusinesskey: 'k2' }),
      event(second, 'B', { kogitobusinesskey: 'k2' }),
    );
    const instances = await settledAs(workflow, ['waiting', { first: 'b', second: 'B' }]);
    expect(instances.map(({ businessKey }) => businessKey).sort()).toEqual(['k1', 'k2']);
    await eventually(() =>
      expect(t.emitted.filter(({ type }) => type === third)).toMatchObject([{ kogitobusinesskey: 'k2' }]),
    );
  });

  it('finds an instance that a request gave its key, and broadcasts an event that names none', async () => {
    const { source, first, second } = twoWaits(sonata, undefined, { starts: false });
    const workflow = await t.deploy(source);
    const [one, two] = [
      await t.start(workflow, {}, { businessKey: 'k1' }),
      await t.start(workflow, {}, { businessKey: 'k2' }),
    ];
    await t.send(event(first, 'b', { kogitobusinesskey: 'k2' }), event(first, 'a', { kogitobusinesskey: 'k1' }));
    for (const instance of [one, two]) await t.until(instance, { waitingOn: [{ type: second }] });
    await t.send(event(second, 'all'));
    expect([await t.outputOf(one), await t.outputOf(two)]).toEqual([
      { first: 'a', second: 'all' },
      { first: 'b', second: 'all' },
    ]);
  });

  it('puts correlation before kogitoprocrefid, and lets that stand in for a missing value', async () => {
    const { source, first, second } = twoWaits(sonata, byOrder);
    const workflow = await t.deploy(source);
    await t.send(event(first, 'a', { orderid: '1' }));
    const [{ id }] = await settledAs(workflow, ['waiting']);
    await t.send(event(first, 'b', { orderid: '2' }), event(second, 'B', { orderid: '2', kogitoprocrefid: id }));
    await settledAs(workflow, ['waiting', { first: 'b', second: 'B' }]);
    await t.send(event(second, 'A', { kogitoprocrefid: id }));
    expect(await t.outputOf({ id })).toEqual({ first: 'a', second: 'A' });
  });
});

describe('waiting', () => {
  it('hears a callback that comes before its request is answered', async () => {
    const t = await testEngine();
    t.functions.ask = async () => {
      await t.send(event('reply', { b: 2 }));
      return { a: 1 };
    };
    const state = { name: 'ask', type: 'callback', action: { functionRef: 'ask' }, eventRef: 'reply', end: true };
    expect(
      await t.output(flow({ functions: [hosted('ask')], events: [{ name: 'reply', type: 'reply' }], states: [state] })),
    ).toEqual({ a: 1, b: 2 });
  });

  it("takes the result event as an action's result, or fails after its timeout", async () => {
    const t = await testEngine();
    const eventRef = {
      triggerEventRef: 'ask',
      resultEventRef: 'reply',
      resultEventTimeout: 'PT1M',
      data: { n: '${ .n }' },
      contextAttributes: { Team: 'a' },
    };
    const workflow = await t.deploy(
      flow({
        events: ['ask', 'reply'].map((name) => ({ name, type: name })),
        states: [
          {
            name: 'a',
            type: 'operation',
            actions: [{ eventRef, actionDataFilter: { toStateData: '.reply' } }],
            end: true,
          },
        ],
      }),
    );
    const [answered, ignored] = [await t.start(workflow, { n: 1 }), await t.start(workflow, { n: 2 })];
    await t.send(event('reply', 'yes', { millraceto: answered.id }));
    await t.skip(60_000);
    expect(await t.outputOf(answered)).toEqual({ n: 1, reply: 'yes' });
    expect((await t.ended(ignored)).error).toMatchObject({ status: 408 });
    await eventually(() =>
      expect(t.emitted).toMatchObject([1, 2].map((n) => ({ type: 'ask', team: 'a', data: { n } }))),
    );
  });

  it('starts nothing from events that are further apart than the eventTimeout', async () => {
    const t = await testEngine();
    const state = {
      name: 'both',
      type: 'event',
      exclusive: false,
      onEvents: [{ eventRefs: ['a', 'b'] }],
      timeouts: { eventTimeout: 'PT1M' },
      end: true,
    };
    const workflow = await t.deploy(
      flow({ events: ['a', 'b'].map((name) => ({ name, type: name })), states: [state] }),
    );
    await t.send(event('a', { a: 'stale' }));
    await t.skip(61_000);
    await t.send(event('b', { b: 1 }), event('a', { a: 'fresh' }));
    await eventually(async () =>
      expect(await t.instancesOf(workflow)).toMatchObject([{ output: { a: 'fresh', b: 1 } }]),
    );
  });
});

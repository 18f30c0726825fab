import { randomUUID } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { describeOnBoth, event, eventually } from '../support/engine.ts';

let placed;
let shipped;
let paid;

beforeEach(() => {
  [placed, shipped, paid] = ['placed', 'shipped', 'paid'].map((name) => `${name}.${randomUUID()}`);
});

const of = (type) => `{with: {type: ${type}}}`;
const keyed = (type) =>
  `{with: {type: ${type}}, correlate: {order: {from: .data.order, expect: '\${ $context.order }'}}}`;
const one = (filter) => `{listen: {to: {one: ${filter}}}}`;
/** Exports what it consumed, so that a test can see what each of several waits took. */
const noted = (filter) =>
  `{listen: {to: {one: ${filter}}}, export: {as: '. as $got | $context | .got += [$got[0].n]'}, output: {as: '.'}}`;
const gotten = 'output: {as: $context.got}';

describeOnBoth('events', (mill) => {
  const started = (workflow, count = 1) =>
    eventually(async () => {
      const instances = await mill.instancesOf(workflow);
      expect(instances).toHaveLength(count);
      return instances;
    });

  it('delivers an event to every instance with its key, and to no other', async () => {
    const workflow = await mill.deploy(`do: [{l: ${one(keyed(shipped))}}]`);
    const [a, b, other] = await Promise.all([7, '7', 8].map((order) => mill.start(workflow, { order })));
    await mill.send(event(shipped, { order: 7 }));
    expect([await mill.outputOf(a), await mill.outputOf(b)]).toEqual([[{ order: 7 }], [{ order: 7 }]]);
    expect((await mill.until(other)).waitingOn).toEqual([
      { kind: 'event', task: '/do/0/l', type: shipped, correlation: { order: '8' } },
    ]);
  });

  it('keeps an event for the second wait that arrives during the first', async () => {
    const instance = await mill.start(`{${gotten}, do: [{a: ${noted(keyed(paid))}}, {b: ${noted(keyed(shipped))}}]}`, {
      order: 1,
    });
    await mill.send(event(shipped, { order: 1, n: 'shipped' }));
    await mill.send(event(paid, { order: 1, n: 'paid' }));
    expect(await mill.outputOf(instance)).toEqual(['paid', 'shipped']);
  });

  it('does not lose a shipment that is sent right behind its order', async () => {
    const workflow = await mill.deploy(
      `{schedule: {on: {one: ${of(placed)}}}, input: {from: '.[0].data'}, do: [{l: ${one(keyed(shipped))}}]}`,
    );
    await mill.send(
      ...Array.from({ length: 20 }, (_, order) => [event(placed, { order }), event(shipped, { order })]).flat(),
    );
    const outputs = await Promise.all((await started(workflow, 20)).map(mill.outputOf));
    expect(new Set(outputs.map(([{ order }]) => order)).size).toBe(20);
  });

  it('gives kept events to successive waits in order, each once, however often they are sent', async () => {
    const instance = await mill.start(
      `{${gotten}, do: [{gate: ${one(keyed(paid))}}, {loop: {for: {in: '[1, 2, 3]'}, do: [{l: ${noted(keyed(shipped))}}]}}]}`,
      { order: 2 },
    );
    const [first, second, third] = [1, 2, 3].map((n) => event(shipped, { order: 2, n }));
    await mill.send(first, first, second, first, event(paid, { order: 2 }));
    await mill.send(second, third);
    expect(await mill.outputOf(instance)).toEqual([1, 2, 3]);
  });

  it('takes the earlier of two kept events of different types', async () => {
    const instance = await mill.start(
      `do: [{gate: ${one(keyed(placed))}}, {l: {listen: {to: {any: [${keyed(shipped)}, ${keyed(paid)}]}}}}]`,
      { order: 3 },
    );
    await mill.send(event(paid, { order: 3, n: 1 }), event(shipped, { order: 3, n: 2 }), event(placed, { order: 3 }));
    expect(await mill.outputOf(instance)).toEqual([{ order: 3, n: 1 }]);
  });

  it('ignores events from before the instance was triggered, and those that outlived the window', async () => {
    const workflow = await mill.deploy(`do: [{w: {wait: PT2H}}, {l: ${one(keyed(shipped))}}]`);
    await mill.send(event(shipped, { order: 4, n: 'before' }));
    await mill.skip(10);
    const instance = await mill.start(workflow, { order: 4 });
    await mill.send(event(shipped, { order: 4, n: 'stale' }));
    await mill.until(instance);
    await mill.skip(90 * 60_000);
    await mill.send(event(shipped, { order: 4, n: 'fresh' }));
    await mill.skip(31 * 60_000);
    expect(await mill.outputOf(instance)).toEqual([{ order: 4, n: 'fresh' }]);
  });

  it('does not let the starting event satisfy the next wait too', async () => {
    const workflow = await mill.deploy(
      `{schedule: {on: {one: {with: {type: ${placed}, data: {n: 1}}}}}, input: {from: '.[0].data'}, do: [{l: ${one(keyed(placed))}}]}`,
    );
    await mill.send(event(placed, { order: 5, n: 1 }));
    const [instance] = await started(workflow);
    await mill.send(event(placed, { order: 5, n: 2 }));
    expect(await mill.outputOf(instance)).toEqual([{ order: 5, n: 2 }]);
  });

  it('advances only the active wait with one event, and drops its repeat', async () => {
    const instance = await mill.start(`{${gotten}, do: [{a: ${noted(of(paid))}}, {b: ${noted(of(paid))}}]}`);
    await mill.until(instance);
    const first = event(paid, { n: 1 });
    await mill.send(first);
    await mill.until(instance, { waitingOn: [{ task: '/do/1/b' }] });
    await mill.send(first, event(paid, { n: 2 }));
    expect(await mill.outputOf(instance)).toEqual([1, 2]);
  });

  it('gives an event to each of the branches that wait for it at that time', async () => {
    const instance = await mill.start(
      `do: [{f: {fork: {branches: [{a: ${one(of(paid))}}, {b: ${one(keyed(paid))}}]}}}]`,
      { order: 6 },
    );
    await mill.until(instance);
    await mill.send(event(paid, { order: 6 }));
    expect(await mill.outputOf(instance)).toEqual([[{ order: 6 }], [{ order: 6 }]]);
  });

  it('subscribes before the call of the same step, so that the fastest callback is heard', async () => {
    mill.functions.ask = () => mill.send(event(paid, 'at once')).then(() => 'asked');
    expect(await mill.output(`do: [{f: {fork: {branches: [{ask: {call: ask}}, {hear: ${one(of(paid))}}]}}}]`)).toEqual([
      'asked',
      ['at once'],
    ]);
  });

  it('begins an all-events wait afresh after a timeout', async () => {
    const instance = await mill.start(
      `do:
      - t:
          try: [{both: {listen: {to: {all: [${keyed(paid)}, ${keyed(shipped)}]}}, timeout: {after: PT5M}}}]
          catch: {retry: {limit: {attempt: {count: 1}}}}`,
      { order: 9 },
    );
    await mill.send(event(paid, { order: 9, n: 1 }));
    await mill.until(instance, { waitingOn: [{ type: shipped }, { kind: 'timer' }] });
    await mill.skip(6 * 60_000);
    await mill.send(event(shipped, { order: 9, n: 2 }), event(paid, { order: 9, n: 3 }));
    expect((await mill.outputOf(instance)).map(({ n }) => n)).toEqual([2, 3]);
  });

  it("correlates on a value of the instance's own, such as its id", async () => {
    const workflow = await mill.deploy(
      `do: [{l: ${one(`{with: {type: ${paid}}, correlate: {run: {from: .subject, expect: '\${ $workflow.id }'}}}`)}}]`,
    );
    const [a, b] = [await mill.start(workflow), await mill.start(workflow)];
    await mill.send(event(paid, 'for b', { subject: b.id }), event(paid, 'for a', { subject: a.id }));
    expect([await mill.outputOf(a), await mill.outputOf(b)]).toEqual([['for a'], ['for b']]);
  });

  it('binds a correlation with no expectation to its first value, and matches types by pattern', async () => {
    const bound = (type) => `{with: {type: '${type}'}, correlate: {room: {from: .room}}}`;
    const instance = await mill.start(
      `do: [{l: {listen: {to: {all: [${bound(paid)}, ${bound(`${shipped}\\.v[12]`)}]}}}}]`,
    );
    await mill.until(instance);
    await mill.send(
      event(paid, 1, { room: 'a' }),
      event(`${shipped}.v1`, 2, { room: 'b' }),
      event(`${shipped}.v12`, 3, { room: 'a' }),
      event(`${shipped}.v2`, 4, { room: 'a' }),
    );
    expect(await mill.outputOf(instance)).toEqual([1, 4]);
  });

  it('runs foreach for one event at a time, in order, losing none that arrive meanwhile', async () => {
    const instance = await mill.start(`do:
      - l:
          listen: {to: {any: [${of(paid)}], until: {one: ${of(shipped)}}}}
          foreach: {item: e, at: i, do: [{w: {wait: {milliseconds: 10}}}, {s: {set: '\${ [$i, $e] }'}}]}`);
    await mill.until(instance);
    await mill.send(...['a', 'b', 'c'].map((data) => event(paid, data)), event(shipped, 'stop'), event(paid, 'late'));
    expect(await mill.outputOf(instance)).toEqual([
      [0, 'a'],
      [1, 'b'],
      [2, 'c'],
    ]);
  });

  it('leaves to a later wait the events that a foreach never came to', async () => {
    const instance = await mill.start(
      `do:
      - first: {listen: {to: {any: [${keyed(paid)}], until: 'length == 1'}}, foreach: {do: [{w: {wait: {milliseconds: 100}}}]}}
      - second: ${one(keyed(paid))}`,
      { order: 10 },
    );
    await mill.send(event(paid, { order: 10, n: 1 }), event(paid, { order: 10, n: 2 }));
    expect(await mill.outputOf(instance)).toEqual([{ order: 10, n: 2 }]);
  });

  it('passes over an event on which the filter fails', async () => {
    const instance = await mill.start(`do: [{l: ${one(`{with: {type: ${paid}, data: '\${ .amount > 5 }'}}`)}}]`);
    await mill.until(instance);
    await mill.send(event(paid, 'just text'), event(paid, { amount: 6 }));
    expect(await mill.outputOf(instance)).toEqual([{ amount: 6 }]);
  });

  it('gives an addressed event to that instance alone, early or not, and to one of its subflows once', async () => {
    const child = await mill.deploy(`do: [{l: ${one(of(paid))}}]`);
    const run = `{run: {workflow: {namespace: test, name: ${child.name}, version: 1.0.0}}, export: {as: '$context + {got: ($context.got + .)}'}}`;
    const workflow = await mill.deploy(`{${gotten}, do: [{gate: ${one(of(placed))}}, {a: ${run}}, {b: ${run}}]}`);
    const [instance, bystander] = [await mill.start(workflow), await mill.start(workflow)];
    await mill.send(event(paid, 1, { millraceto: instance.id }), event(placed, 0, { millraceto: instance.id }));
    await mill.until(instance, { waitingOn: [{ task: '/do/2/b' }] });
    await mill.send(event(paid, 2, { kogitoprocrefid: instance.id }));
    expect(await mill.outputOf(instance)).toEqual([1, 2]);
    await mill.until(bystander, { waitingOn: [{ task: '/do/0/gate' }] });
  });

  it('publishes an emitted event, and gives it to the workflows that listen for it', async () => {
    const listener = await mill.deploy(
      `{schedule: {on: {one: ${of(paid)}}}, do: [{s: {set: '\${ .[0].millracefrom }'}}]}`,
    );
    const emitter = await mill.run(
      `do: [{e: {emit: {event: {with: {source: 'https://example.com', type: ${paid}, data: 0}}}}}]`,
    );
    expect(await mill.outputOf((await started(listener))[0])).toBe(emitter.id);
    await eventually(() => expect(mill.emitted.filter(({ type }) => type === paid)).toEqual([emitter.output]));
  });

  it('starts one instance of the newest version for a trigger, however often it is delivered', async () => {
    const name = `w${randomUUID().slice(0, 8)}`;
    const version = (number) =>
      mill.deploy(
        `{document: {dsl: 1.0.3, namespace: test, name: ${name}, version: ${number}}, schedule: {on: {one: ${of(placed)}}}, do: [{s: {set: '\${ map(.data) }'}}]}`,
      );
    const workflow = await version('1.9.0');
    const first = event(placed, 1);
    await mill.send(first, first);
    await version('1.10.0');
    await mill.send(first, event(placed, 2));
    const instances = await Promise.all((await started(workflow, 2)).map(mill.ended));
    expect(instances.map(({ workflow, output }) => [workflow.version, output])).toEqual([
      ['1.9.0', [1]],
      ['1.10.0', [2]],
    ]);
  });

  it('gathers the events that start a workflow together, by their correlation', async () => {
    const bound = (type) => `{with: {type: ${type}}, correlate: {order: {from: .data.order}}}`;
    const workflow = await mill.deploy(
      `{schedule: {on: {all: [${bound(placed)}, ${bound(paid)}]}}, do: [{s: {set: '\${ map(.data.n) }'}}]}`,
    );
    await mill.send(
      event(placed, { order: 1, n: 'a' }),
      event(paid, { order: 2, n: 'b' }),
      event(placed, { order: 3, n: 'c' }),
    );
    await mill.skip(3 * 86_400_000);
    await mill.send(event(placed, { order: 2, n: 'd' }), event(paid, { order: 1, n: 'e' }));
    const outputs = await Promise.all((await started(workflow, 2)).map(mill.outputOf));
    expect(outputs.sort()).toEqual([
      ['a', 'e'],
      ['b', 'd'],
    ]);
  });

  it('ends a subscription with its instance, so that later events disturb nobody', async () => {
    const workflow = await mill.deploy(`do: [{l: ${one(of(paid))}}]`);
    const [gone, staying] = [await mill.start(workflow), await mill.start(workflow)];
    await mill.engine.control(gone.id, 'cancel');
    await mill.until(staying);
    await mill.send(event(paid, 1));
    expect(await mill.outputOf(staying)).toEqual([1]);
    expect((await mill.history(gone)).at(-1).type).toBe('workflow.cancelled');
    expect(mill.logged.filter(({ level }) => level === 'error')).toEqual([]);
  });
});

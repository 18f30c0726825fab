import { expect, it, onTestFinished } from 'vitest';
import { silentLogger } from '#runtime';
import { createServer } from '#server';
import { describeOnBoth, event, eventually } from '../support/engine.ts';
import { services } from '../support/services.ts';

const hearing = (type, key) => ({
  listen: { to: { one: { with: { type }, ...(key && { correlate: { key: { from: '.data', expect: key } } }) } } },
});

describeOnBoth('insight', (t, kind) => {
  const reportOn = async (sent) => (await t.engine.sendAndReport([sent], 10_000))[0];
  const countOf = async ({ name }) => (await t.engine.counts()).find(({ workflow }) => workflow.name === name);

  it('tells that an event started an instance, and that its repeat did not', async () => {
    const workflow = await t.deploy({
      schedule: { on: { one: { with: { type: 'born' } } } },
      do: [{ a: { set: { n: 1 } } }],
    });
    const sent = event('born');
    const report = await reportOn(sent);
    const [{ id: instance }] = await t.instancesOf(workflow);
    expect(report).toMatchObject({ id: sent.id, outcome: 'started', fates: [{ instance }] });
    expect((await reportOn(sent)).outcome).toBe('duplicate');
  });

  it('tells that an event was kept, and later that it was delivered', async () => {
    const { id } = await t.until(await t.start({ do: [{ a: hearing('first', 'x') }, { b: hearing('second', 'y') }] }));
    const early = event('second', 'y');
    expect((await reportOn(early)).outcome).toBe('kept');
    expect(await reportOn(event('first', 'x'))).toMatchObject({ outcome: 'delivered', fates: [{ instance: id }] });
    await eventually(async () =>
      expect((await t.engine.recentEvents()).find((it) => it.id === early.id).outcome).toBe('delivered'),
    );
  });

  it('tells why an event matched nothing', async () => {
    await t.deploy({ do: [{ a: hearing('parcel.sent', 'x') }, { b: hearing('unkeyed') }] });
    const sent = [event('parcel.snet'), event('parcel.sent'), event('unkeyed'), event('a', 1, { millraceto: 'none' })];
    const reports = await t.engine.sendAndReport(sent, 10_000);
    expect(reports.map(({ outcome, fates }) => `${outcome}: ${fates[0].reason}`)).toEqual([
      expect.stringMatching(/^unmatched: no deployed workflow .*Did you mean 'parcel.sent'/),
      expect.stringMatching(/^unmatched: .*lacks a correlation key/),
      expect.stringMatching(/^unmatched: no instance was waiting/),
      'unmatched: no live instance has the id none',
    ]);
  });

  it('keeps only the latest thousand fates', async () => {
    for (const round of [0, 1, 2]) {
      await t.send(...Array.from({ length: 700 }, () => event(`flood${round}`)));
      await t.engine.recentEvents();
    }
    const types = (await t.engine.recentEvents()).map(({ type }) => type);
    expect([types.length, new Set(types)]).toEqual([1000, new Set(['flood1', 'flood2'])]);
  });

  it('counts an instance once at each task that it waits in, until it ends', async () => {
    const both = { fork: { branches: [{ left: hearing('left', '${ .n }') }, { right: { wait: 'P1D' } }] } };
    const workflow = await t.deploy({ do: [{ both }] });
    const [one, two] = await Promise.all([1, 2].map(async (n) => t.until(await t.start(workflow, { n }))));
    const at = (left, right) => ({
      '/do/0/both': right,
      '/do/0/both/fork/branches/0/left': left,
      '/do/0/both/fork/branches/1/right': right,
    });
    expect(await countOf(workflow)).toMatchObject({ live: 2, tasks: at(2, 2) });
    await t.send(event('left', 1));
    await eventually(async () => expect((await countOf(workflow)).tasks).toEqual(at(1, 2)));
    for (const { id } of [one, two]) await t.engine.control(id, 'cancel');
    expect(await countOf(workflow)).toBeUndefined();
  });

  it('lists the instances of a period, page by page', async () => {
    const workflow = await t.deploy({ do: [{ a: { set: { n: 1 } } }] });
    const madeAt = (id) => Number.parseInt(id.replace('-', '').slice(0, 12), 16);
    const ids = [];
    while (ids.length < 5) {
      const { id } = await t.run(workflow);
      ids.push(id);
      await eventually(() => expect(Date.now()).toBeGreaterThan(madeAt(id)));
    }
    const query = { workflow: workflow.name, since: madeAt(ids[1]), until: madeAt(ids[4]), limit: 2 };
    const first = await t.engine.instances(query);
    const second = await t.engine.instances({ ...query, cursor: first.next });
    expect([...first.items, ...second.items].map(({ id }) => id)).toEqual([ids[3], ids[2], ids[1]]);
    expect(second.next).toBeNull();
  });

  it('draws a replaced definition by its digest', async () => {
    const document = { dsl: '1.0.3', namespace: 'test', name: 'edited', version: '1.0.0' };
    const { digest } = await t.deploy({ document, do: [{ old: { set: { n: 1 } } }] });
    await t.deploy({ document, do: [{ new: { set: { n: 1 } } }] }, { replace: true });
    const nameIn = async (selection) => (await t.engine.draw({ ...document, ...selection })).graph.nodes[1].name;
    expect([await nameIn({ digest }), await nameIn({})]).toEqual(['old', 'new']);
  });

  it('names the worker of each partition', async () => {
    const { workers, partitions } = await t.engine.survey();
    expect(partitions.map(({ worker }) => worker)).toEqual(Array(t.backend.partitions).fill(workers[0].id));
    await eventually(async () => expect((await t.engine.survey()).partitions.filter(({ lag }) => lag)).toEqual([]));
  });

  if (kind === 'cluster') {
    it("puts Kafka's lag among the metrics", async () => {
      const server = await createServer(t.engine, { logger: silentLogger });
      onTestFinished(() => server.close());
      const url = await server.listen('127.0.0.1', 0);
      const wanted = /^millrace_kafka_command_lag\{partition="2"\} 0$.*^millrace_kafka_input_lag 0$/ms;
      await eventually(async () => expect(await (await fetch(`${url}/metrics`)).text()).toMatch(wanted));
    });

    it('shows a dead letter with its reason', async () => {
      const { Kafka, logLevel } = await import('kafkajs');
      const topic = `${(await t.engine.survey()).name}.events.in`;
      const producer = new Kafka({ brokers: services.kafka, logLevel: logLevel.NOTHING }).producer();
      await producer.connect();
      await producer.send({ topic, messages: [{ value: 'no event' }] }).finally(() => producer.disconnect());
      const latest = [{ offset: 0, topic, excerpt: 'no event', reason: expect.stringMatching(/\w/) }];
      await eventually(async () =>
        expect(await t.engine.survey()).toMatchObject({ inputLag: 0, deadLetters: { count: 1, latest } }),
      );
    });
  }
});

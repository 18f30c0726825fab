import { Redis } from 'ioredis';
import { expect, it, onTestFinished, vi } from 'vitest';
import { defaultSettings } from '#runtime';
import { alarmSource } from '../../../test/contract/recording-host.ts';
import { clusterName, describeCluster, startPrivateRedis } from '../../../test/support/services.ts';
import { cloudEvent, engineOf, kafkaClient, recordsIn, soon, startedBackend, workflow } from './fixture.ts';

const order = workflow('order', [
  {
    shipment: {
      listen: {
        to: { one: { with: { type: 'shipped' }, correlate: { order: { from: '${ .data.n }', expect: '${ .n }' } } } },
      },
    },
  },
  { report: { emit: { event: { with: { source: 'https://shop.example', type: 'done', data: '${ .[0] }' } } } } },
]);
const nap = workflow('nap', [{ rest: { wait: { milliseconds: 1500 } } }]);
const quick = workflow('quick', [{ add: { set: { n: '${ .n + 1 }' } } }]);

const numbers = (count) => Array.from({ length: count }, (_, n) => n);
const startAll = (engine, name, count) => Promise.all(numbers(count).map((n) => engine.start('test', name, { n })));
const ship = (engine, all) => engine.send(all.map((n) => cloudEvent(`s${n}`, { type: 'shipped', data: { n } })));
const counted = async (engine, status) => (await engine.instances({ status, limit: 1000 })).items.length;

async function privateRedis() {
  const server = await startPrivateRedis();
  onTestFinished(() => server.destroy());
  const flush = async () => {
    const client = new Redis(server.url);
    await client.flushall();
    client.disconnect();
  };
  return { server, flush };
}

describeCluster('engines in one cluster', () => {
  it("read and control each other's instances, and hand them over", async () => {
    const name = clusterName();
    const first = await engineOf(name);
    await first.deploy(order);
    const started = await startAll(first, 'order', 40);

    const second = await engineOf(name);
    const views = await Promise.all(started.map(({ id }) => second.instance(id)));
    expect(views.map(({ status }) => status)).toEqual(Array(40).fill('waiting'));
    const { id } = await first.start('test', 'order', { n: -1 });
    expect((await second.control(id, 'cancel')).status).toBe('cancelled');
    expect((await second.history(id, { limit: 100 })).items.at(-1).type).toBe('workflow.cancelled');

    await ship(second, numbers(20));
    await first.close();
    await ship(second, numbers(40).slice(20));
    await expect.poll(() => counted(second, 'completed'), soon).toBe(40);
    await second.close();
    const emitted = (await recordsIn(`${name}.events.out`)).map(({ payload }) => JSON.parse(payload).data.n);
    expect(emitted.sort((a, b) => a - b)).toEqual(numbers(40));
  });

  it('ring their timers and rebuild their views after Redis is flushed', async () => {
    const { server, flush } = await privateRedis();
    const engine = await engineOf(clusterName(), { redis: server.url });
    await engine.deploy(nap);
    await startAll(engine, 'nap', 20);
    await expect.poll(() => counted(engine, 'waiting'), soon).toBe(20);
    await flush();
    await expect.poll(() => counted(engine, 'completed'), { timeout: 8000 }).toBe(20);
  });

  it('run workflows without timers while Redis is away, and the others once it is back', async () => {
    const { server } = await privateRedis();
    const engine = await engineOf(clusterName(), { redis: server.url });
    await Promise.all([engine.deploy(nap), engine.deploy(quick)]);
    await startAll(engine, 'nap', 5);
    await server.kill();
    await startAll(engine, 'nap', 5);

    expect((await engine.start('test', 'quick', { n: 1 }, { waitMs: 5000 })).output).toEqual({ n: 2 });
    await expect(engine.instances({ limit: 1 })).rejects.toMatchObject({ reason: 'unavailable' });
    expect(engine.hindrances()).toEqual([]);
    expect(engine.impairments()).toEqual([expect.stringContaining('Cannot reach Redis')]);

    await server.start();
    await expect.poll(() => counted(engine, 'completed'), soon).toBe(11);
    expect(engine.impairments()).toEqual([]);
  });

  it('cut the journal past its retention, but keep what live instances need', async () => {
    const name = clusterName();
    const settings = { ...defaultSettings, snapshotEveryBytes: 2000 };
    const first = await engineOf(name, { partitions: 1, journalRetentionMs: 1 }, settings);
    await Promise.all([first.deploy(order), first.deploy(quick)]);
    const { id } = await first.start('test', 'order', { n: 7 });
    const admin = await kafkaClient('admin');
    const journalStart = async () => {
      await startAll(first, 'quick', 10);
      return Number((await admin.fetchTopicOffsets(`${name}.journal`))[0].low);
    };
    await expect.poll(journalStart, soon).toBeGreaterThan(0);
    await first.close();

    const second = await engineOf(name);
    await ship(second, [7]);
    expect((await second.instance(id, { waitMs: 10_000 })).status).toBe('completed');
  });
});

describeCluster('alarms on BullMQ', () => {
  it('reach the queue as they come near', async () => {
    const { backend, host } = await startedBackend(clusterName());
    const now = Date.now();
    const dues = new Map(Object.entries({ near: now, far: now + 3_600_000 }));
    const timers = backend.timers.open(0, alarmSource(dues));
    onTestFinished(() => timers.close());
    await expect.poll(() => host.rung.map(({ key }) => key), soon).toEqual(['near']);
    dues.delete('near');

    vi.useFakeTimers({ toFake: ['Date'], now: now + 3_599_000, shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    await expect.poll(() => host.rung.map(({ key }) => key), soon).toEqual(['near', 'far']);
  });

  it('ring again until the engine takes them', async () => {
    const { backend, host } = await startedBackend(clusterName());
    const take = host.ring;
    let refusals = 2;
    host.ring = (alarms) => (refusals-- > 0 ? Promise.reject(new Error('away')) : take(alarms));
    const timers = backend.timers.open(0, alarmSource(new Map([['key', 1]])));
    onTestFinished(() => timers.close());
    await expect.poll(() => host.rung.map(({ key }) => key), { timeout: 4000 }).toEqual(['key']);
  });
});

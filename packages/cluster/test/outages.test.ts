import { afterAll, beforeAll, expect, it } from 'vitest';
import { clusterName, describeCluster, startPrivateKafka } from '../../../test/support/services.ts';
import { cloudEvent, engineOf, soon, workflow } from './fixture.ts';

const waiter = workflow('waiter', [{ signal: { listen: { to: { one: { with: { type: 'go' } } } } } }]);

describeCluster('an engine whose broker is away', () => {
  const kafka = {};
  beforeAll(async () => void Object.assign(kafka, await startPrivateKafka()), 120_000);
  afterAll(() => kafka.destroy?.());

  it('acknowledges nothing and says why, and goes on once the broker is back', { timeout: 120_000 }, async () => {
    const [broker] = kafka.brokers;
    const engine = await engineOf(clusterName(), { brokers: kafka.addresses, partitions: 2 });
    await engine.deploy(waiter);
    const { id } = await engine.start('test', 'waiter', {});

    await broker.kill();
    const unavailable = { reason: 'unavailable' };
    await expect(engine.start('test', 'waiter', {})).rejects.toMatchObject(unavailable);
    await expect(engine.send([cloudEvent('lost', { type: 'go' })])).rejects.toMatchObject(unavailable);
    expect(engine.hindrances().join()).toContain(broker.address);

    await broker.start();
    await expect.poll(() => engine.hindrances(), { timeout: 60_000 }).toEqual([]);
    await engine.send([cloudEvent('go', { type: 'go', millraceto: id })]);
    await expect
      .poll(async () => (await engine.instances({ limit: 10 })).items, soon)
      .toMatchObject([{ id, status: 'completed' }]);

    await broker.kill();
    await expect(engine.close(100)).resolves.toBeUndefined();
  });
});

import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { openClusterStorage } from '#cluster';
import { verifyJournal } from '#runtime';
import { kafkaClient, recordsIn } from '../../packages/cluster/test/fixture.ts';
import { event, eventually, openTestEngine } from '../support/engine.ts';
import { clusterName, describeCluster, services } from '../support/services.ts';
import { awaitsGo } from './requests.ts';

const partitions = 3;

/** A worker whose disk is empty, so that it recovers from Kafka alone. */
async function newWorker(cluster) {
  const worker = await openTestEngine('cluster', { cluster });
  onTestFinished(() => worker.close());
  return worker;
}

/** Waiting instances. There are more than partitions, and the victim is one that shares its own. */
async function waitingInstances(cluster) {
  const worker = await newWorker(cluster);
  const workflow = await worker.deploy(awaitsGo);
  const numbers = Array.from({ length: 3 * partitions }, (_, n) => n);
  const started = await Promise.all(numbers.map(async (n) => ({ n, id: (await worker.start(workflow, { n })).id })));
  await Promise.all(started.map((instance) => worker.until(instance)));
  await worker.close();

  const journal = await recordsIn(`${cluster}.journal`);
  const homeOf = (instance) => journal.find(({ payload }) => payload.includes(`\n${firstLineOf(instance)}`)).partition;
  const victim = started.find((one) => started.some((other) => other !== one && homeOf(other) === homeOf(one)));
  return { workflow, victim, others: started.filter((instance) => instance !== victim) };
}

const firstLineOf = ({ id }) => `{"key":"instance/${id}","seq":1,`;

/**
 * Kafka changes no record, so the journal is written again: each record at its old offset, with this one line changed.
 * Gives the offset of that line.
 */
async function spoil(cluster, start, change) {
  const topic = `${cluster}.journal`;
  const records = await recordsIn(topic);
  const [admin, producer] = [await kafkaClient('admin'), await kafkaClient('producer')];
  await admin.deleteTopics({ topics: [topic] });
  const configEntries = [{ name: 'retention.ms', value: '-1' }];
  const topics = [{ topic, numPartitions: partitions, configEntries }];
  await eventually(async () => expect(await admin.createTopics({ topics, waitForLeaders: false })).toBe(true));
  await eventually(() => admin.fetchTopicOffsets(topic));

  const changed = (text) => text.replace(/^.+$/gm, (line) => (line.startsWith(start) ? change(line) : line));
  const messages = records.map(({ partition, headers, payload }) => ({ partition, headers, value: changed(payload) }));
  await producer.send({ topic, messages });
  return records.find(({ payload }) => changed(payload) !== payload).offset;
}

async function eraseRedis(cluster) {
  const redis = new Redis(services.redis);
  onTestFinished(() => redis.disconnect());
  await redis.unlink(await redis.keys(`*${cluster}*`));
}

async function mismatchesIn(name) {
  const storage = await openClusterStorage({ brokers: services.kafka, redis: services.redis, name });
  onTestFinished(() => storage.close());
  return (await verifyJournal(storage, { viewsKeptSince: 0 })).mismatches;
}

describeCluster('a damaged record in Kafka', () => {
  it.each([
    ['is cut short', (line) => line.slice(0, 120)],
    ['is of no known type', (line) => line.replace('task.started', 'task.sturted')],
  ])('that %s sets aside its own instance, on every worker and for good', { timeout: 120_000 }, async (_, change) => {
    const cluster = clusterName();
    const { workflow, victim, others } = await waitingInstances(cluster);
    const offset = await spoil(cluster, firstLineOf(victim), change);
    const refusal = {
      reason: 'conflict',
      message: expect.stringContaining(`${victim.id} are damaged at offset ${offset}`),
    };
    const outputs = others.map(({ n }) => [n]);

    const first = await newWorker(cluster);
    await expect(first.engine.instance(victim.id)).rejects.toMatchObject(refusal);
    expect(first.logged.filter(({ level }) => level === 'error')).toEqual([
      expect.objectContaining({ message: expect.stringContaining('was set aside'), instanceId: victim.id, offset }),
    ]);

    // Whichever of the two holds the partition, the other has to ask it through Kafka.
    const second = await newWorker(cluster);
    await second.send(...[victim, ...others].map(({ n }) => event('go', n)));
    expect(await Promise.all(others.map(second.outputOf))).toEqual(outputs);
    for (const { engine } of [first, second]) {
      await expect(engine.instance(victim.id)).rejects.toMatchObject(refusal);
      await expect(engine.control(victim.id, 'cancel')).rejects.toMatchObject(refusal);
    }
    expect(await second.instancesOf(workflow)).toContainEqual(
      expect.objectContaining({ id: victim.id, status: 'waiting' }),
    );
    await Promise.all([first.close(), second.close()]);

    await eraseRedis(cluster);
    const later = await newWorker(cluster);
    expect(await Promise.all(others.map(later.outputOf))).toEqual(outputs);
    await expect(later.history(victim)).rejects.toMatchObject(refusal);
    await later.close();

    const mismatches = await mismatchesIn(cluster);
    expect(mismatches).not.toEqual([]);
    expect(mismatches.filter((mismatch) => !mismatch.includes(victim.id))).toEqual([]);
  });
});

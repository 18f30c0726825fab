import { expect, it, onTestFinished } from 'vitest';
import { openCluster, openClusterStorage } from '#cluster';
import { appendAll, textsOf } from '../../../test/contract/log.ts';
import { clusterName, describeCluster, freePort, services } from '../../../test/support/services.ts';
import { backendOf, clusterOptions, kafkaClient, soon } from './fixture.ts';

async function createTopic(admin, topic, settings, numPartitions = 1) {
  const configEntries = Object.entries(settings).map(([name, value]) => ({ name, value }));
  await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false });
  await expect.poll(() => admin.listTopics(), soon).toContain(topic);
}

describeCluster("a cluster's topics", () => {
  it('are created once when workers start together, and keep their partition count', async () => {
    const name = clusterName();
    await Promise.all([backendOf(name, { partitions: 2 }), backendOf(name, { partitions: 2 })]);
    const topics = (await (await kafkaClient('admin')).listTopics()).filter((topic) => topic.startsWith(name));
    expect(topics.map((topic) => topic.slice(name.length + 1)).sort()).toEqual(
      'commands dead-letters definitions events.in events.out journal lifecycle replies'.split(' '),
    );
    expect((await backendOf(name, { partitions: undefined })).partitions).toBe(2);
    await expect(backendOf(name, { partitions: 3 })).rejects.toThrow('has 2 partitions, not 3');
  });

  it.each([
    ['journal', 'cleanup.policy', 'compact'],
    ['journal', 'unclean.leader.election.enable', 'true'],
    ['commands', 'retention.ms', '86400000'],
    ['definitions', 'retention.bytes', '1000000'],
  ])('are refused if %s has %s=%s', async (topic, setting, value) => {
    const name = clusterName();
    await createTopic(await kafkaClient('admin'), `${name}.${topic}`, { 'retention.ms': '-1', [setting]: value });
    await expect(backendOf(name)).rejects.toThrow(`${name}.${topic} is not safe: ${setting} is ${value}`);
  });

  it('are refused if commands and journal differ in their partitions', async () => {
    const name = clusterName();
    await createTopic(await kafkaClient('admin'), `${name}.commands`, { 'retention.ms': '-1' }, 3);
    await expect(backendOf(name)).rejects.toThrow(`${name}.commands has 3 partitions and ${name}.journal 1`);
  });

  it('refuse a command or a definition that cannot fit, by the name of the limit', async () => {
    const backend = await backendOf(clusterName(), { limits: { documentBytes: 1000 } });
    const input = 'x'.repeat(2_000_000);
    const tooLarge = { reason: 'too-large', message: expect.stringContaining('max.message.bytes') };
    await expect(backend.bus.send([{ to: 'instance/0000', command: { type: 'start', input } }])).rejects.toMatchObject(
      tooLarge,
    );
    await expect(backend.definitions.append('digest', input)).rejects.toMatchObject(tooLarge);
  });

  it('can be read without Redis, and reading creates and writes nothing', async () => {
    const name = clusterName();
    await expect(openClusterStorage({ brokers: services.kafka, name })).rejects.toMatchObject({ reason: 'not-found' });
    expect(await (await kafkaClient('admin')).listTopics()).not.toContain(`${name}.journal`);

    await appendAll((await backendOf(name)).log(0), 'a');
    const storage = await openClusterStorage({ brokers: services.kafka, name });
    onTestFinished(() => storage.close());
    expect(await textsOf(storage.log(0))).toEqual(['a']);
    expect(await storage.views.list({ limit: 10 })).toEqual({ items: [], next: null });
    await expect(storage.log(0).append(1, 'b')).rejects.toThrow('for reading only');
  });

  it('are not looked for with bad settings or no broker', async () => {
    await expect(openCluster(clusterOptions('a b', { brokers: ['nowhere'] }))).rejects.toThrow(
      /brokers.0: a broker is HOST:PORT; name: a cluster name/,
    );
    await expect(openCluster(clusterOptions('a', { inputTopics: ['a.journal'] }))).rejects.toThrow("cluster's own");
    const broker = `127.0.0.1:${await freePort()}`;
    await expect(openCluster(clusterOptions('a', { brokers: [broker] }))).rejects.toThrow(`Tried ${broker}`);
  });
});

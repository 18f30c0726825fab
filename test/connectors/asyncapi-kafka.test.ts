import { Kafka, logLevel } from 'kafkajs';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { eventually, openTestEngine, testEngine } from '../support/engine.ts';
import { describeCluster, freePort, services } from '../support/services.ts';
import { connector, deployWith, documentOf, kafkaPeer, operation, received } from './fixtures/brokers.ts';
import { calling, standard, traceparent } from './fixtures/calls.ts';
import { payloads, subscribing, subscriptionTests } from './fixtures/subscriptions.ts';

describeCluster('AsyncAPI over Kafka', () => {
  let peer;
  beforeAll(async () => {
    peer = await kafkaPeer();
  });
  afterAll(() => peer.close());

  async function publish(address, message, { server = peer.server, ...options } = {}) {
    const engine = await testEngine({ connector: { ...connector, ...options } });
    const definition = calling('asyncapi', { ...operation, message });
    return engine.run(await deployWith(engine, documentOf(server, { address }), definition));
  }

  subscriptionTests(() => peer);

  it('publishes a message that a consumer group reads, with its headers, identity and trace', async () => {
    const topic = await peer.newTopic(2);
    const { id, status } = await publish(topic, { payload: { text: 'é' }, headers: { tenant: 7 } });
    expect(status).toBe('completed');

    const kafka = new Kafka({ brokers: services.kafka, logLevel: logLevel.NOTHING });
    const consumer = kafka.consumer({ groupId: topic, maxWaitTimeInMs: 100 });
    onTestFinished(() => consumer.disconnect());
    const messages = [];
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({ eachMessage: async ({ message }) => void messages.push(message) });
    await eventually(() => expect(messages).toHaveLength(1));
    expect(JSON.parse(messages[0].value)).toEqual({ text: 'é' });
    expect(Object.fromEntries(Object.entries(messages[0].headers).map(([name, value]) => [name, `${value}`]))).toEqual({
      tenant: '7',
      'content-type': 'application/json',
      'idempotency-key': `${id}.1`,
      traceparent: expect.stringMatching(traceparent),
    });
  });

  it('reads every partition from when it subscribed, on the cluster back end too', async () => {
    const topic = await peer.newTopic(3);
    await peer.publish(topic, 'before');
    const engine = await openTestEngine('cluster', { connector });
    onTestFinished(() => engine.close());
    const document = documentOf(peer.server, { address: 'unused', bindings: { kafka: { topic } } });
    const instance = await engine.start(await deployWith(engine, document, subscribing({ consume: { amount: 6 } })));
    await received(engine, instance, 1);
    for (let n = 0; n < 6; n++) await peer.publish(topic, n, {}, { partition: n % 3, key: `k${n % 3}` });
    const output = await engine.outputOf(instance);
    const ofKey = (key) => payloads(output.filter((message) => message.key === key));
    expect(['k0', 'k1', 'k2'].map(ofKey)).toEqual([
      [0, 3],
      [1, 4],
      [2, 5],
    ]);
  });

  it('raises the status of a topic that is missing, a message that is too large and a broker that is down', async () => {
    const topic = await peer.newTopic();
    expect((await publish(`${topic}.not`, {})).error).toMatchObject(standard('communication', 404));
    const large = { payload: '${ "x" * 1500000 }' };
    expect((await publish(topic, large)).error).toMatchObject(standard('communication', 413));
    const server = { host: `127.0.0.1:${await freePort()}`, protocol: 'kafka' };
    expect((await publish(topic, {}, { server })).error).toMatchObject(standard('communication', 503));
  });

  it('follows a cluster to no broker that the list of allowed hosts lacks', async () => {
    const server = { host: services.kafka[0].replace('127.0.0.1', 'localhost'), protocol: 'kafka' };
    const { error } = await publish(await peer.newTopic(), {}, { server, allowHosts: ['localhost'] });
    expect(error).toMatchObject({
      ...standard('authorization', 403),
      detail: expect.stringContaining(services.kafka[0]),
    });
  });
});

import { Kafka, logLevel } from 'kafkajs';
import { onTestFinished } from 'vitest';
import { openCluster } from '#cluster';
import { openStateCache } from '#embedded';
import { openEngine } from '#runtime';
import { recordingHost } from '../../../test/contract/recording-host.ts';
import { kcat as kcatOn, recordsOf } from '../../../test/faults/harness/topics.ts';
import { services } from '../../../test/support/services.ts';

export const soon = { timeout: 20_000, interval: 25 };

export const clusterOptions = (name, more = {}) => ({
  brokers: services.kafka,
  redis: services.redis,
  name,
  states: () => openStateCache(':memory:'),
  sessionTimeoutMs: 6000,
  ...more,
});

/** A back end that is closed when the test ends. It has one partition unless the test asks for more. */
export async function backendOf(name, options = {}) {
  const backend = await openCluster(clusterOptions(name, { partitions: 1, ...options }));
  onTestFinished(() => backend.close());
  return backend;
}

export async function startedBackend(name, options = {}, host = recordingHost()) {
  const backend = await backendOf(name, options);
  await backend.start(host);
  return { backend, host };
}

export async function engineOf(name, options = {}, settings = undefined) {
  const backend = await openCluster(clusterOptions(name, options));
  const connector = { call: async () => null, close: async () => undefined };
  const engine = await openEngine({ backend, connector, version: 'test', settings });
  onTestFinished(() => engine.close(1000));
  return engine;
}

export const workflow = (name, tasks) => ({
  text: JSON.stringify({ document: { dsl: '1.0.0', namespace: 'test', name, version: '1.0.0' }, do: tasks }),
});

export const cloudEvent = (id, more = {}) => ({ specversion: '1.0', id, source: '/test', type: 'test.event', ...more });

/** One of kafkajs's own clients, as a party that shares no code with the back end's reading and writing. */
export async function kafkaClient(kind, options = {}, brokers = services.kafka) {
  process.env.KAFKAJS_NO_PARTITIONER_WARNING = '1';
  const retry = { initialRetryTime: 50, retries: 10 };
  const client = new Kafka({ brokers, logLevel: logLevel.NOTHING, retry })[kind](options);
  await client.connect();
  onTestFinished(() => client.disconnect());
  return client;
}

const shared = { addresses: services.kafka };

export const kcat = (args, input) => kcatOn(shared, args, input);

export const recordsIn = (topic) => recordsOf(shared, topic);

import { randomBytes } from 'node:crypto';
import { Redis } from 'ioredis';
import { Kafka, logLevel } from 'kafkajs';
import { onTestFinished } from 'vitest';
import { sharedServers } from '../services/shared.mjs';
import { describeIf } from './shared.ts';

export { freePort } from '../services/daemon.mjs';
export { startPrivateKafka } from '../services/kafka.mjs';
export { startPrivateRedis } from '../services/redis.mjs';

const servers = sharedServers();

/** Where the shared broker and Redis listen. A test that kills or flushes one starts a private one instead. */
export const services: { kafka: string[]; redis: string } = {
  kafka: servers ? [servers.kafka.address] : [],
  redis: servers?.redis.url ?? '',
};

/** A suite that needs Kafka and Redis. */
export function describeCluster(name, suite) {
  const running = Boolean(servers?.kafka.pid && servers.redis.pid);
  return describeIf(running, 'Kafka and Redis are not running; `make services` installs and starts them', name, suite);
}

/** A name that no other cluster has. Whoever uses it calls `removeCluster` afterwards. */
export const uniqueClusterName = () => `test-${randomBytes(5).toString('hex')}`;

/** Deletes the topics and the keys that begin with this name from the shared services. */
export async function removeCluster(name) {
  const admin = new Kafka({ brokers: services.kafka, logLevel: logLevel.NOTHING }).admin();
  const redis = new Redis(services.redis);
  try {
    await admin.connect();
    const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(name));
    if (topics.length > 0) await admin.deleteTopics({ topics, timeout: 30_000 });
    for await (const keys of redis.scanStream({ match: `*${name}*`, count: 5000 })) {
      if (keys.length > 0) await redis.unlink(keys);
    }
  } finally {
    redis.disconnect();
    await admin.disconnect();
  }
}

/** A cluster name for the running test. It is removed when the test ends, after the clean-ups registered later. */
export function clusterName() {
  const name = uniqueClusterName();
  onTestFinished(() => removeCluster(name), 60_000);
  return name;
}

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from './daemon.mjs';
import { KafkaBroker, newClusterId } from './kafka.mjs';
import { RedisServer } from './redis.mjs';

const directory = join(import.meta.dirname, '../../.services');
const planFile = join(directory, 'ports.json');

/** The broker and the Redis that all tests share, running or not. Undefined if they were never started. */
export function sharedServers() {
  if (!existsSync(planFile)) return undefined;
  const { clusterId, nodes, redisPort } = JSON.parse(readFileSync(planFile, 'utf8'));
  return {
    kafka: new KafkaBroker(join(directory, 'kafka'), { clusterId, nodes, longLived: true }),
    redis: new RedisServer(join(directory, 'redis'), redisPort),
  };
}

/** The same, but if neither runs they begin afresh: with no data, on their usual ports where those are free. */
export async function planSharedServers() {
  const earlier = Object.values(sharedServers() ?? {});
  if (!earlier.some((server) => server.pid !== undefined)) {
    await Promise.all(earlier.map((server) => server.destroy()));
    const nodes = [{ port: await freePort(19092), controllerPort: await freePort(19093) }];
    mkdirSync(directory, { recursive: true });
    writeFileSync(planFile, JSON.stringify({ clusterId: newClusterId(), nodes, redisPort: await freePort(16379) }));
  }
  return sharedServers();
}

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type ClusterOptions, type ClusterStorageOptions, openCluster } from '#cluster';
import { lockFolder, openStateCache } from '#embedded';
import { type Backend, Refusal } from '#runtime';
import type { Config } from './config/model.ts';

/** What it takes to find a cluster and be let in. */
export function connectionOf(config: Config): ClusterStorageOptions {
  const { kafka = [], redis, cluster, kafkaTls, kafkaSasl, redisTls } = config;
  return { brokers: kafka, redis, name: cluster, tls: kafkaTls, sasl: kafkaSasl, redisTls };
}

/** The back end of one worker of a cluster, with its state caches under `folder`. */
export async function openWorker(
  config: Config,
  folder: string,
  parts: Pick<ClusterOptions, 'logger' | 'limits'>,
): Promise<Backend> {
  const { redis, partitions, replicationFactor, lifecycle, inputTopics, outputTopics, topicPerType, eventMode } =
    config;
  if (redis === undefined) throw new Refusal('invalid', "A cluster needs 'redis' as well as 'kafka'");
  const cache = claimCache(join(folder, 'cache', encodeURIComponent(config.cluster ?? 'millrace')));
  try {
    const backend = await openCluster({
      ...connectionOf(config),
      ...parts,
      ...{ redis, partitions, replicationFactor, lifecycle, inputTopics, outputTopics, topicPerType, eventMode },
      maxPending: config.maxPending,
      sessionTimeoutMs: config.sessionTimeout,
      journalRetentionMs: config.journalRetention,
      states: (partition) => openStateCache(join(cache.folder, `${partition}.db`)),
    });
    const close = backend.close.bind(backend);
    return Object.assign(backend, { close: () => close().finally(cache.release) });
  } catch (error) {
    cache.release();
    throw error;
  }
}

/** The first numbered subfolder that no other worker holds. A restarted worker thus finds a warm cache. */
function claimCache(parent: string): { folder: string; release(): void } {
  for (let number = 0; ; number++) {
    const folder = join(parent, String(number));
    mkdirSync(folder, { recursive: true });
    try {
      return { folder, release: lockFolder(folder) };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
}

import { Refusal, type Storage, silentLogger, type Views } from '#runtime';
import { saslOptions, tlsOptions } from './credentials.ts';
import { KafkaClient } from './kafka/client.ts';
import { Reader } from './kafka/reader.ts';
import { KafkaLog } from './log.ts';
import { type ClusterConfig, type ClusterStorageOptions, parseConfig, storageConfigModel } from './options.ts';
import { connectRedis } from './redis/connection.ts';
import { redisViews } from './redis/views.ts';
import { partitionCount, topicNames } from './topics.ts';
import { Troubles } from './troubles.ts';

const readOnly = (): Promise<never> => Promise.reject(new Refusal('invalid', 'The views were opened for reading only'));

const noViews: Omit<Views, 'write' | 'addFates' | 'sweep'> = {
  offset: async () => 0,
  instance: async () => undefined,
  list: async () => ({ items: [], next: null }),
  marks: async () => [],
  places: async () => [],
  fates: async () => [],
  entry: async () => undefined,
  inbox: async () => ({ items: [], next: null }),
};

export function kafkaOf({ brokers, tls, sasl }: Pick<ClusterConfig, 'brokers' | 'tls' | 'sasl'>): KafkaClient {
  return new KafkaClient(brokers, { tls: tlsOptions(tls), sasl: saslOptions(sasl) });
}

/** A cluster's journal and views, for reading. It creates nothing and joins no group. */
export async function openClusterStorage(options: ClusterStorageOptions): Promise<Storage> {
  const config = parseConfig(storageConfigModel, options);
  const topic = topicNames(config.name).journal;
  const kafka = kafkaOf(config);
  try {
    const partitions = await partitionCount(kafka, topic);
    if (partitions === undefined) {
      throw new Refusal('not-found', `There is no cluster named ${config.name} here: Kafka has no topic ${topic}`);
    }
    const troubles = new Troubles(options.logger ?? silentLogger);
    const { redis: url, redisTls: tls } = config;
    const redis = url === undefined ? undefined : await connectRedis({ url, tls }, troubles);
    const reader = new Reader(kafka);
    return {
      partitions,
      log: (partition) => new KafkaLog(kafka, { topic, partition }, reader),
      views: {
        ...(redis ? redisViews(redis, config.name) : noViews),
        write: readOnly,
        addFates: readOnly,
        sweep: readOnly,
      },
      async close() {
        reader.close();
        kafka.close();
        redis?.disconnect();
      },
    };
  } catch (error) {
    kafka.close();
    throw error;
  }
}

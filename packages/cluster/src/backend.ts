import { setMaxListeners } from 'node:events';
import { defaultLimits } from '#kernel';
import { type Backend, defaultSettings, messageOf, Refusal, silentLogger } from '#runtime';
import { KafkaBus } from './bus.ts';
import type { Context } from './context.ts';
import { DeadLetters } from './dead-letters.ts';
import { KafkaDefinitions } from './definitions.ts';
import { Followers } from './followers.ts';
import type { Group } from './group/group.ts';
import { inputGroup } from './input.ts';
import { Producer } from './kafka/producer.ts';
import { Reader } from './kafka/reader.ts';
import { layoutOf } from './layout.ts';
import { KafkaLog } from './log.ts';
import { type ClusterOptions, clusterConfigModel, parseConfig } from './options.ts';
import { kafkaOutlets } from './outlets.ts';
import { Overloads } from './overloads.ts';
import { Ownership } from './ownership.ts';
import { connectRedis } from './redis/connection.ts';
import { BullTimers } from './redis/timers.ts';
import { redisViews } from './redis/views.ts';
import { Replies } from './replies.ts';
import { kafkaOf } from './storage.ts';
import { Topics } from './topics.ts';
import { Troubles } from './troubles.ts';

/** The runtime's ports on Kafka, Redis and BullMQ. Creates the topics that are missing, and checks the others. */
export async function openCluster(options: ClusterOptions): Promise<Backend> {
  const config = parseConfig(clusterConfigModel, options);
  const { logger = silentLogger, limits = defaultLimits, maxPending = defaultSettings.maxPending } = options;
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const kafka = kafkaOf(config);
  closing.signal.addEventListener('abort', () => kafka.close());
  try {
    const topics = new Topics(kafka, config, limits.documentBytes);
    const partitions = await topics.prepare();
    const troubles = new Troubles(logger);
    const context = { config, kafka, topics, partitions, limits, maxPending, logger, troubles, signal: closing.signal };
    return await assemble(context, options.states, () => closing.abort());
  } catch (error) {
    closing.abort();
    throw error;
  }
}

async function assemble(context: Context, states: Backend['states'], release: () => void): Promise<Backend> {
  const { config, kafka, topics, partitions, logger, troubles, signal } = context;
  const owned = <Resource extends { close(): void }>(resource: Resource): Resource => {
    signal.addEventListener('abort', () => resource.close());
    return resource;
  };

  // Three producers, so that a commit never waits behind commands, nor either behind published events.
  const journalWriter = owned(new Producer(kafka));
  const messenger = owned(new Producer(kafka));
  const publisher = owned(new Producer(kafka));
  const reader = owned(new Reader(kafka));

  const logs = Array.from(
    { length: partitions },
    (_, partition) => new KafkaLog(kafka, { topic: topics.names.journal, partition }, reader, journalWriter),
  );
  const log = (partition: number): KafkaLog => {
    if (!logs[partition]) throw new RangeError(`The cluster has no partition ${partition}`);
    return logs[partition];
  };
  const definitions = new KafkaDefinitions(context, reader, publisher);
  const deadLetters = new DeadLetters(context, publisher);
  const followers = new Followers(context);
  const replies = new Replies(context, messenger, await topics.ensure(topics.names.replies));
  const overloads = new Overloads(replies);
  await replies.listen();
  const bus = new KafkaBus(context, messenger, replies, overloads, await messenger.room(topics.names.commands));

  const address = { url: config.redis, tls: config.redisTls };
  // All workers share Redis. If its absence made them unready, nobody would serve the workflows that can go on.
  const impairments = new Troubles(logger);
  const redis = await connectRedis(address, impairments);
  const timers = new BullTimers(redis, { address, cluster: config.name, logger });

  let ownership: Ownership | undefined;
  let input: Group | undefined;
  let stopped: Promise<void> | undefined;

  async function stopTakingWork(graceMs: number): Promise<void> {
    await Promise.all([input?.leave(graceMs), timers.stop(), ownership?.stop(graceMs)]);
  }

  return {
    partitions,
    log,
    states,
    definitions,
    bus,
    timers,
    views: redisViews(redis, config.name),
    outlets: kafkaOutlets(context, publisher, deadLetters),
    follow: (listener) => followers.add(listener),
    hindrances: () => [...(ownership?.hindrances() ?? []), ...troubles.list()],
    impairments: () => impairments.list(),
    layout: () => layoutOf(context),

    async start(host) {
      void definitions.watch(() => host.definitionsChanged());
      timers.start(host);
      ownership = new Ownership({ context, replies, deadLetters, overloads, log }, host);
      input = inputGroup(context, host, deadLetters);
      try {
        await Promise.all([ownership.start(), input.join()]);
      } catch (cause) {
        const groups = `${config.name}.workers and ${config.name}.input`;
        throw new Refusal('invalid', `Kafka keeps this worker out of ${groups}: ${messageOf(cause)}`, { cause });
      }
    },

    stop(graceMs) {
      stopped ??= stopTakingWork(graceMs);
      return stopped;
    },

    async close() {
      stopped ??= stopTakingWork(0);
      await stopped;
      release();
      redis.disconnect();
    },
  };
}

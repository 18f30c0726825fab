import { messageOf, pause, Refusal } from '#runtime';
import { type KafkaClient, unavailable } from './kafka/client.ts';
import { errorType } from './kafka/kafkajs.ts';
import { endOffset } from './kafka/offsets.ts';
import type { ClusterConfig } from './options.ts';

export interface TopicNames {
  readonly commands: string;
  readonly journal: string;
  readonly definitions: string;
  readonly replies: string;
  readonly eventsIn: string;
  readonly eventsOut: string;
  readonly lifecycle: string;
  readonly deadLetters: string;
}

type TopicSettings = Readonly<Record<string, string | number>>;

export function topicNames(cluster: string): TopicNames {
  return {
    commands: `${cluster}.commands`,
    journal: `${cluster}.journal`,
    definitions: `${cluster}.definitions`,
    replies: `${cluster}.replies`,
    eventsIn: `${cluster}.events.in`,
    eventsOut: `${cluster}.events.out`,
    lifecycle: `${cluster}.lifecycle`,
    deadLetters: `${cluster}.dead-letters`,
  };
}

const mebibyte = 1024 * 1024;
const minute = 60_000;
const defaultPartitions = 4;

/** What the topics that hold the truth must have, and what would come of anything else. */
const safeguards = [
  { name: 'cleanup.policy', value: 'delete', risk: 'compaction removes records' },
  { name: 'retention.ms', value: '-1', risk: 'records that are still needed would be deleted by age' },
  { name: 'retention.bytes', value: '-1', risk: 'records that are still needed would be deleted by size' },
  { name: 'unclean.leader.election.enable', value: 'false', risk: 'a replica that lacks records could lead' },
] as const;

const durable: TopicSettings = Object.fromEntries(safeguards.map(({ name, value }) => [name, value]));

/** Undefined if there is no such topic. */
export async function partitionCount(kafka: KafkaClient, topic: string): Promise<number | undefined> {
  try {
    return (await kafka.layout(topic)).leaders.length;
  } catch (error) {
    if (errorType(error) === 'UNKNOWN_TOPIC_OR_PARTITION') return undefined;
    throw unavailable(`describe ${topic}`, error);
  }
}

async function checkSafety(kafka: KafkaClient, topic: string): Promise<void> {
  const names = [...safeguards.map(({ name }) => name), 'min.insync.replicas'];
  const settings = await kafka.insist(`describe ${topic}`, () => kafka.settings(topic, names));
  const problems = safeguards
    .filter(({ name, value }) => settings.get(name) !== value)
    .map(({ name, value, risk }) => `${name} is ${settings.get(name)}, so ${risk}; set it to ${value}`);
  const { replicas } = await kafka.layout(topic);
  if (replicas >= 3 && Number(settings.get('min.insync.replicas')) < 2) {
    problems.push('min.insync.replicas is 1, so one broker alone could acknowledge a write; set it to 2');
  }
  if (problems.length > 0) throw new Refusal('invalid', `The topic ${topic} is not safe: ${problems.join('. ')}`);
}

/** Creates a cluster's topics, and checks those that exist. */
export class Topics {
  readonly names: TopicNames;
  readonly #kafka: KafkaClient;
  readonly #config: ClusterConfig;
  readonly #recordBytes: number;
  #partitions: number;

  constructor(kafka: KafkaClient, config: ClusterConfig, documentBytes: number) {
    this.names = topicNames(config.name);
    this.#kafka = kafka;
    this.#config = config;
    // A command can hold more than one document, and a definition's text grows when it is quoted.
    this.#recordBytes = Math.min(3 * documentBytes + mebibyte, 64 * mebibyte);
    this.#partitions = config.partitions ?? defaultPartitions;
  }

  /** Resolves to the cluster's partition count, once all of its topics are ready. */
  async prepare(): Promise<number> {
    const { names } = this;
    const { partitions: wanted, inputTopics, outputTopics } = this.#config;
    const internal: string[] = [names.commands, names.journal, names.definitions, names.replies, names.deadLetters];
    const chosen = [...inputTopics, ...Object.values(outputTopics)];
    const misused = chosen.find((topic) => internal.includes(topic));
    if (misused) throw new Refusal('invalid', `${misused} is the cluster's own, and cannot carry events`);

    // The journal comes first: of several workers that start at once, the one that creates it settles the count.
    this.#partitions = await this.ensure(names.journal, durable);
    if (wanted !== undefined && wanted !== this.#partitions) {
      const count = `The cluster ${this.#config.name} has ${this.#partitions} partitions, not ${wanted}`;
      throw new Refusal('conflict', `${count}. The count cannot change; leave the setting out`);
    }
    const [commandPartitions] = await Promise.all([
      this.ensure(names.commands, { ...durable, 'segment.bytes': 128 * mebibyte }),
      this.ensure(names.definitions, durable, 1),
      this.ensure(names.replies, { 'retention.ms': 5 * minute, 'segment.ms': 5 * minute }),
      this.ensure(names.eventsIn, { 'message.timestamp.type': 'LogAppendTime' }),
      this.ensure(names.deadLetters, { 'retention.ms': -1, 'max.message.bytes': this.#recordBytes + mebibyte }, 1),
      ...[...new Set([names.eventsOut, names.lifecycle, ...chosen])]
        .filter((topic) => topic !== names.eventsIn)
        .map((topic) => this.ensure(topic)),
    ]);
    if (commandPartitions !== this.#partitions) {
      const counts = `${names.commands} has ${commandPartitions} partitions and ${names.journal} ${this.#partitions}`;
      throw new Refusal('invalid', `${counts}. They must have the same number`);
    }
    await Promise.all([names.journal, names.commands, names.definitions].map((name) => checkSafety(this.#kafka, name)));
    return this.#partitions;
  }

  /** Creates the topic if it is missing. Resolves to its partition count. */
  async ensure(topic: string, settings: TopicSettings = {}, partitions = this.#partitions): Promise<number> {
    const existing = await partitionCount(this.#kafka, topic);
    if (existing !== undefined) return existing;
    await this.#create(topic, settings, partitions);
    for (const deadline = Date.now() + 30_000; Date.now() < deadline; await pause(20)) {
      const count = await partitionCount(this.#kafka, topic);
      if (count !== undefined && (await this.#isServed(topic, count))) return count;
    }
    throw new Refusal('unavailable', `The topic ${topic} was created, but no broker serves it`);
  }

  async #create(topic: string, settings: TopicSettings, numPartitions: number): Promise<void> {
    const { brokers } = await this.#kafka.metadata(topic);
    const replicationFactor = this.#config.replicationFactor ?? Math.min(3, brokers.length);
    const configEntries = Object.entries({
      'cleanup.policy': 'delete',
      'max.message.bytes': this.#recordBytes,
      'min.insync.replicas': replicationFactor >= 3 ? 2 : 1,
      ...settings,
    }).map(([name, value]) => ({ name, value: `${value}` }));
    const request = { topics: [{ topic, numPartitions, replicationFactor, configEntries }], timeout: 8000 };
    try {
      await this.#kafka.withController(topic, (link) => link.call((broker) => broker.createTopics(request)));
    } catch (cause) {
      const type = errorType(cause);
      if (type === 'TOPIC_ALREADY_EXISTS') return;
      const attempt = `Kafka could not create ${topic} with replication factor ${replicationFactor}`;
      const reason = type === 'INVALID_TOPIC_EXCEPTION' ? 'invalid' : 'unavailable';
      throw new Refusal(reason, `${attempt}: ${type ?? messageOf(cause)}`, { cause });
    }
  }

  /** A leader is announced a moment before it takes requests. */
  #isServed(topic: string, count: number): Promise<boolean> {
    const answers = Array.from({ length: count }, (_, partition) => endOffset(this.#kafka, { topic, partition }));
    return Promise.all(answers).then(
      () => true,
      () => false,
    );
  }
}

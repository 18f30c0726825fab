import { messageOf, pause, Refusal } from '#runtime';
import { retryPauseMs } from '../waiting.ts';
import { Channel } from './channel.ts';
import { decodeMetadata, errorOfCode, errorType, type Metadata, metadataRequest } from './kafkajs.ts';
import type { Address, Link, Security } from './link.ts';

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

export interface TopicLayout {
  /** By partition. Undefined while one has no leader. */
  readonly leaders: readonly (Address | undefined)[];
  readonly replicas: number;
}

const topicResource = 2;
const defaultSizeLimit = 1024 * 1024;

export function labelOf({ topic, partition }: TopicPartition): string {
  return `${topic}/${partition}`;
}

export function unavailable(activity: string, cause: unknown): Refusal {
  if (cause instanceof Refusal) return cause;
  return new Refusal('unavailable', `Kafka could not ${activity}: ${messageOf(cause)}`, { cause });
}

function addressOf(broker: string): Address {
  const colon = broker.lastIndexOf(':');
  return { host: broker.slice(0, colon).replace(/^\[|\]$/g, ''), port: Number(broker.slice(colon + 1)) };
}

/** Keeps the answer to a question until it fails or is forgotten. */
function remember<Value>(answers: Map<string, Promise<Value>>, key: string, ask: () => Promise<Value>): Promise<Value> {
  let answer = answers.get(key);
  if (!answer) {
    answer = ask();
    answers.set(key, answer);
    answer.catch(() => answers.delete(key));
  }
  return answer;
}

/** Knows a Kafka cluster: its brokers, its topics, and which broker leads which partition. */
export class KafkaClient {
  readonly #seeds: readonly Address[];
  readonly #security: Security;
  readonly #control: Channel;
  readonly #layouts = new Map<string, Promise<TopicLayout>>();
  readonly #sizeLimits = new Map<string, Promise<number>>();
  #discovered: readonly Address[] = [];
  #lastToAnswer: Address | undefined;

  constructor(brokers: readonly string[], security: Security) {
    this.#seeds = brokers.map(addressOf);
    this.#security = security;
    this.#control = this.channel();
  }

  /** The caller closes it. */
  channel(): Channel {
    return new Channel(this.#security);
  }

  /** Asks one broker after another, until one of them answers. */
  async withAnyBroker<Result>(request: (link: Link) => Promise<Result>): Promise<Result> {
    const failures = new Map<string, string>();
    for (const address of [this.#lastToAnswer, ...this.#discovered, ...this.#seeds]) {
      if (!address || failures.has(`${address.host}:${address.port}`)) continue;
      const link = this.#control.to(address);
      try {
        const result = await request(link);
        this.#lastToAnswer = address;
        return result;
      } catch (error) {
        if (!link.broken) throw error;
        failures.set(`${address.host}:${address.port}`, messageOf(error));
      }
    }
    const attempts = [...failures].map(([broker, reason]) => `${broker} (${reason})`);
    throw new Refusal('unavailable', `No Kafka broker can be reached. Tried ${attempts.join(', ')}`);
  }

  /** Asks the broker that takes changes to this topic. */
  async withController<Result>(topic: string, request: (link: Link) => Promise<Result>): Promise<Result> {
    const { brokers, controllerId } = await this.metadata(topic);
    const controller = brokers.find(({ nodeId }) => nodeId === controllerId);
    if (!controller) throw new Error('it has no controller just now');
    return request(this.#control.to(controller));
  }

  /** Asks the leader once. After a failure, the next request looks the leader up again. */
  async withLeader<Result>(
    place: TopicPartition,
    request: (link: Link) => Promise<Result>,
    channel = this.#control,
  ): Promise<Result> {
    try {
      return await request(channel.to(await this.leader(place)));
    } catch (error) {
      if (!channel.closed) this.forget(place.topic);
      throw error;
    }
  }

  /** Gives a request that is safe to repeat a few attempts, which is enough to follow a leader that has moved. */
  async insist<Result>(activity: string, attempt: () => Promise<Result>): Promise<Result> {
    const deadline = Date.now() + 1000;
    for (let failures = 0; ; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (Date.now() > deadline || this.#control.closed) throw unavailable(activity, error);
        await pause(retryPauseMs(failures));
      }
    }
  }

  async metadata(topic: string): Promise<Metadata> {
    const request = metadataRequest({ topics: [topic], allowAutoTopicCreation: false });
    const metadata = await this.withAnyBroker((link) => link.exchange(request, decodeMetadata));
    this.#discovered = metadata.brokers;
    return metadata;
  }

  layout(topic: string): Promise<TopicLayout> {
    return remember(this.#layouts, topic, async () => {
      const { brokers, topicMetadata } = await this.metadata(topic);
      const { topicErrorCode = 0, partitionMetadata = [] } = topicMetadata[0] ?? {};
      if (topicErrorCode !== 0) throw errorOfCode(topicErrorCode);
      const partitions = partitionMetadata.toSorted((a, b) => a.partitionId - b.partitionId);
      return {
        leaders: partitions.map(({ leader }) => brokers.find(({ nodeId }) => nodeId === leader)),
        replicas: Math.min(...partitions.map(({ replicas }) => replicas.length)),
      };
    });
  }

  async leader(place: TopicPartition): Promise<Address> {
    const leader = (await this.layout(place.topic)).leaders[place.partition];
    if (!leader) throw new Error(`${labelOf(place)} has no leader`);
    return leader;
  }

  async settings(topic: string, configNames: string[]): Promise<Map<string, string>> {
    const request = { resources: [{ type: topicResource, name: topic, configNames }] };
    const { resources } = await this.withAnyBroker((link) => link.call((broker) => broker.describeConfigs(request)));
    return new Map(resources[0]?.configEntries.map(({ configName, configValue }) => [configName, configValue]));
  }

  /** The size of the largest batch that the topic takes. Where that may not be read, Kafka's default is assumed. */
  sizeLimit(topic: string): Promise<number> {
    return remember(this.#sizeLimits, topic, async () => {
      try {
        const settings = await this.settings(topic, ['max.message.bytes']);
        return Number(settings.get('max.message.bytes') ?? defaultSizeLimit);
      } catch (error) {
        if (errorType(error) === 'TOPIC_AUTHORIZATION_FAILED') return defaultSizeLimit;
        throw error;
      }
    });
  }

  forget(topic: string): void {
    this.#layouts.delete(topic);
    this.#sizeLimits.delete(topic);
  }

  close(): void {
    this.#control.close();
  }
}

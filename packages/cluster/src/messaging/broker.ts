import type { SASLOptions } from 'kafkajs';
import type { Broker, BrokerAccess } from '#connectors';
import { ProblemError } from '#dsl';
import { saslOptions } from '../credentials.ts';
import { sizeOf } from '../kafka/batch-encoding.ts';
import { KafkaClient } from '../kafka/client.ts';
import type { Metadata } from '../kafka/kafkajs.ts';
import { partitionOfKey } from '../kafka/partitioner.ts';
import { Producer } from '../kafka/producer.ts';
import { Fetches } from './fetches.ts';
import { explained, refused } from './refusals.ts';
import { KafkaSubscription } from './subscription.ts';

/** A client that follows a cluster only to the brokers that the outbound policy allows. */
class GuardedClient extends KafkaClient {
  readonly #access: BrokerAccess;
  /** Final, since the client would try the brokers that it has heard of should the first one fail. */
  #refusal: ProblemError | undefined;

  constructor(access: BrokerAccess) {
    super([`${access.host}:${access.port}`], { tls: access.tls, sasl: saslOf(access) });
    this.#access = access;
  }

  override async metadata(topic: string): Promise<Metadata> {
    if (this.#refusal) throw this.#refusal;
    await this.#access.permit(this.#access);
    const metadata = await super.metadata(topic);
    await Promise.all(metadata.brokers.map((broker) => this.#access.permit(broker))).catch((refusal: unknown) => {
      if (refusal instanceof ProblemError && refusal.problem.status === 403) this.#refusal = refusal;
      throw refusal;
    });
    return metadata;
  }
}

function saslOf({ credentials, security }: BrokerAccess): SASLOptions | undefined {
  if (!credentials) return undefined;
  if ('token' in credentials) return saslOptions({ mechanism: 'oauthbearer', ...credentials });
  if (security.includes('scramSha512')) return saslOptions({ mechanism: 'scram-sha-512', ...credentials });
  return saslOptions({ mechanism: security.includes('scramSha256') ? 'scram-sha-256' : 'plain', ...credentials });
}

/** The Kafka cluster that an AsyncAPI document names. It has nothing to do with the one that holds the journal. */
export function openKafkaBroker(access: BrokerAccess): Broker {
  const kafka = new GuardedClient(access);
  const producer = new Producer(kafka);
  const fetches = new Fetches(kafka);

  return {
    publish: (topic, { body, headers, context, contentType, sender }) =>
      explained(topic, async () => {
        const labels = { ...context, ...(contentType && { 'content-type': contentType }), ...headers };
        const record = { value: body, headers: Object.entries(labels) };
        const { leaders } = await kafka.layout(topic);
        const room = await producer.room(topic);
        if (sizeOf(record) > room) throw refused(topic, `it takes messages of up to ${room} bytes`, 413);
        await producer.write({ topic, partition: partitionOfKey(sender, leaders.length) }, [record]);
      }),
    subscription: (topic) => new KafkaSubscription(kafka, fetches, topic),
    close(): void {
      fetches.close();
      producer.close();
      kafka.close();
    },
  };
}

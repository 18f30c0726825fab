import type { CloudEvent } from '#dsl';
import { type Outlet, Refusal, writeKafkaEvent } from '#runtime';
import type { Context } from './context.ts';
import type { DeadLetter, DeadLetters } from './dead-letters.ts';
import { type OutgoingRecord, sizeOf } from './kafka/batch-encoding.ts';
import { partitionOfKey } from './kafka/partitioner.ts';
import { type Producer, tooLarge } from './kafka/producer.ts';

const legalTopic = /^(?!__|\.\.?$)[\w.-]{1,249}$/;

/** Publishes CloudEvents to Kafka: those that workflows emit, and those of their lifecycle. */
export function kafkaOutlets(context: Context, producer: Producer, deadLetters: DeadLetters): Outlet[] {
  const { config, topics } = context;
  const mapped = new Map(Object.entries(config.outputTopics));
  const own = new Set<string>(Object.values(topics.names));

  function recordOf(event: CloudEvent): OutgoingRecord & { key?: string } {
    const { key, value, headers } = writeKafkaEvent(event, config.eventMode);
    return { key, value, headers: Object.entries(headers) };
  }

  function undeliverable(event: CloudEvent, topic: string, reason: string): DeadLetter {
    return { record: recordOf(event), reason, origin: { topic: topic.slice(0, 300) } };
  }

  /** Resolves to those that can never be sent. */
  async function publishTo(topic: string, events: readonly CloudEvent[]): Promise<DeadLetter[]> {
    let partitions: number;
    try {
      partitions = await topics.ensure(topic);
    } catch (error) {
      if (!(error instanceof Refusal && error.reason === 'invalid')) throw error;
      return events.map((event) => undeliverable(event, topic, error.message));
    }
    const room = await producer.room(topic);
    const letters: DeadLetter[] = [];
    const byPartition = new Map<number, OutgoingRecord[]>();
    for (const event of events) {
      const record = recordOf(event);
      const size = sizeOf(record);
      // An instance's events stay in order by sharing a partition, unless they have keys of their own.
      const partition = partitionOfKey(record.key ?? `${event.millracefrom ?? event.source}`, partitions);
      if (size > room) letters.push(undeliverable(event, topic, tooLarge('The event', size, topic, room).message));
      else if (!byPartition.get(partition)?.push(record)) byPartition.set(partition, [record]);
    }
    await Promise.all([...byPartition].map(([partition, records]) => producer.write({ topic, partition }, records)));
    return letters;
  }

  /** Undefined if the type should name the topic, and cannot. */
  function topicOf({ type }: CloudEvent): string | undefined {
    if (!config.topicPerType || mapped.has(type)) return mapped.get(type) ?? topics.names.eventsOut;
    return legalTopic.test(type) && !own.has(type) ? type : undefined;
  }

  const emitted: Outlet = {
    name: 'events',
    carries: 'emitted',
    async publish(events, signal) {
      const byTopic = new Map<string, CloudEvent[]>();
      const letters: DeadLetter[] = [];
      for (const event of events) {
        const topic = topicOf(event);
        if (topic === undefined) letters.push(undeliverable(event, event.type, 'Its type cannot name a topic'));
        else if (!byTopic.get(topic)?.push(event)) byTopic.set(topic, [event]);
      }
      const unsent = await Promise.all([...byTopic].map(([topic, ofTopic]) => publishTo(topic, ofTopic)));
      await deadLetters.keep([...letters, ...unsent.flat()], signal);
    },
  };
  const lifecycle: Outlet = {
    name: 'lifecycle',
    carries: config.lifecycle === 'all' ? 'lifecycle' : 'workflow-lifecycle',
    publish: async (events, signal) => deadLetters.keep(await publishTo(topics.names.lifecycle, events), signal),
  };
  return config.lifecycle === 'none' ? [emitted] : [emitted, lifecycle];
}

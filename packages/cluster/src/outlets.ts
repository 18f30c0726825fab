import type { CloudEvent } from '#dsl';
import { lifecycleWriter, type Outlet, Refusal, structuredType, writeKafkaEvent } from '#runtime';
import type { Context } from './context.ts';
import type { DeadLetter, DeadLetters } from './dead-letters.ts';
import { type OutgoingRecord, sizeOf } from './kafka/batch-encoding.ts';
import { partitionOfKey } from './kafka/partitioner.ts';
import { type Producer, tooLarge } from './kafka/producer.ts';

interface EventRecord extends OutgoingRecord {
  /** Picks the partition: the event's key, or else its instance, whose events thus stay in order. */
  readonly orderedBy: string;
}

const structuredHeaders = [[Buffer.from('content-type'), Buffer.from(structuredType)]] as const;

const legalTopic = /^(?!__|\.\.?$)[\w.-]{1,249}$/;

/** Publishes CloudEvents to Kafka: those that workflows emit, and those of their lifecycle. */
export function kafkaOutlets(context: Context, producer: Producer, deadLetters: DeadLetters): Outlet[] {
  const { config, topics } = context;
  const mapped = new Map(Object.entries(config.outputTopics));
  const own = new Set<string>(Object.values(topics.names));

  function recordOf(event: CloudEvent): EventRecord {
    const { key, value, headers } = writeKafkaEvent(event, config.eventMode);
    const orderedBy = key ?? `${event.millracefrom ?? event.source}`;
    return { key, orderedBy, value, headers: Object.entries(headers) };
  }

  /** There are dozens for each instance, so those in structured mode are written by a shorter way. */
  function lifecycleRecords(events: readonly CloudEvent[]): EventRecord[] {
    if (config.eventMode === 'binary') return events.map(recordOf);
    const write = lifecycleWriter();
    return events.map((event) => {
      const key = `${event.partitionkey}`;
      return { key, orderedBy: key, value: write(event), headers: structuredHeaders };
    });
  }

  function undeliverable(record: EventRecord, topic: string, reason: string): DeadLetter {
    return { record, reason, origin: { topic: topic.slice(0, 300) } };
  }

  /** Resolves to those that can never be sent. */
  async function publishTo(topic: string, records: readonly EventRecord[]): Promise<DeadLetter[]> {
    let partitions: number;
    try {
      partitions = await topics.ensure(topic);
    } catch (error) {
      if (!(error instanceof Refusal && error.reason === 'invalid')) throw error;
      return records.map((record) => undeliverable(record, topic, error.message));
    }
    const room = await producer.room(topic);
    const letters: DeadLetter[] = [];
    const byPartition = new Map<number, OutgoingRecord[]>();
    let partition = 0;
    for (const [at, record] of records.entries()) {
      const size = sizeOf(record);
      if (record.orderedBy !== records[at - 1]?.orderedBy) partition = partitionOfKey(record.orderedBy, partitions);
      if (size > room) letters.push(undeliverable(record, topic, tooLarge('The event', size, topic, room).message));
      else if (!byPartition.get(partition)?.push(record)) byPartition.set(partition, [record]);
    }
    await Promise.all([...byPartition].map(([partition, share]) => producer.write({ topic, partition }, share)));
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
      const byTopic = new Map<string, EventRecord[]>();
      const letters: DeadLetter[] = [];
      for (const event of events) {
        const topic = topicOf(event);
        const record = recordOf(event);
        if (topic === undefined) letters.push(undeliverable(record, event.type, 'Its type cannot name a topic'));
        else if (!byTopic.get(topic)?.push(record)) byTopic.set(topic, [record]);
      }
      const unsent = await Promise.all([...byTopic].map(([topic, ofTopic]) => publishTo(topic, ofTopic)));
      await deadLetters.keep([...letters, ...unsent.flat()], signal);
    },
  };
  const lifecycle: Outlet = {
    name: 'lifecycle',
    carries: config.lifecycle === 'all' ? 'lifecycle' : 'workflow-lifecycle',
    publish: async (events, signal) =>
      deadLetters.keep(await publishTo(topics.names.lifecycle, lifecycleRecords(events)), signal),
  };
  return config.lifecycle === 'none' ? [emitted] : [emitted, lifecycle];
}

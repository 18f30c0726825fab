import { type KafkaClient, labelOf, type TopicPartition } from './client.ts';

const earliest = -2;
const latest = -1;

async function listOffset(kafka: KafkaClient, place: TopicPartition, timestamp: number): Promise<number> {
  const request = {
    isolationLevel: 0,
    topics: [{ topic: place.topic, partitions: [{ partition: place.partition, timestamp }] }],
  };
  const { responses } = await kafka.insist(`list the offsets of ${labelOf(place)}`, () =>
    kafka.withLeader(place, (link) => link.call((broker) => broker.listOffsets(request))),
  );
  return Number(responses[0]?.partitions[0]?.offset);
}

export function startOffset(kafka: KafkaClient, place: TopicPartition): Promise<number> {
  return listOffset(kafka, place, earliest);
}

/** The offset after all that was acknowledged. A new leader does not answer until it is sure of that. */
export function endOffset(kafka: KafkaClient, place: TopicPartition): Promise<number> {
  return listOffset(kafka, place, latest);
}

/** The offset of the first record that was written at this time or later, or else the end. */
export async function offsetAt(kafka: KafkaClient, place: TopicPartition, time: number): Promise<number> {
  const end = await endOffset(kafka, place);
  const offset = await listOffset(kafka, place, Math.max(0, time));
  return offset < 0 ? end : offset;
}

export async function deleteBefore(kafka: KafkaClient, place: TopicPartition, offset: number): Promise<void> {
  const topics = [{ topic: place.topic, partitions: [{ partition: place.partition, offset: `${offset}` }] }];
  // The answer waits for every replica, which must not hold other requests up.
  const channel = kafka.channel();
  try {
    await kafka.withLeader(place, (link) => link.call((broker) => broker.deleteRecords({ topics })), channel);
  } finally {
    channel.close();
  }
}

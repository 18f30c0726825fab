import type { Context } from './context.ts';
import { formatHeader } from './format.ts';
import type { KafkaRecord } from './kafka/batch-decoding.ts';
import { type OutgoingRecord, sizeOf } from './kafka/batch-encoding.ts';
import { labelOf, type TopicPartition } from './kafka/client.ts';
import type { Producer } from './kafka/producer.ts';

type Headers = OutgoingRecord['headers'];

export interface DeadLetter {
  readonly record: OutgoingRecord;
  readonly reason: string;
  /** Where it was read, or where it should have gone. */
  readonly origin: { readonly topic: string; readonly partition?: number; readonly offset?: number };
}

export function unreadable(record: KafkaRecord, { topic, partition }: TopicPartition, reason: string): DeadLetter {
  return { record, reason, origin: { topic, partition, offset: record.offset } };
}

function recordOf({ record, reason, origin }: DeadLetter, room: number): OutgoingRecord {
  const notes: Headers = [
    formatHeader,
    ['millrace-reason', reason.slice(0, 2000)],
    ...Object.entries(origin).map(([name, value]) => [`millrace-${name}`, `${value}`] as const),
  ];
  const whole = { key: record.key, value: record.value, headers: [...record.headers, ...notes] };
  if (sizeOf(whole) <= room) return whole;

  const value = Buffer.from(record.value ?? '');
  const marks: Headers = [...notes, ['millrace-truncated', `${value.length}`]];
  const labelled = { key: record.key, value: '', headers: [...record.headers, ...marks] };
  const frame = sizeOf(labelled) <= room / 2 ? labelled : { value: '', headers: marks };
  return { ...frame, value: value.subarray(0, room - sizeOf(frame)) };
}

/** Keeps what cannot be read or delivered, as it was, with the reason. */
export class DeadLetters {
  readonly #context: Context;
  readonly #producer: Producer;

  constructor(context: Context, producer: Producer) {
    this.#context = context;
    this.#producer = producer;
  }

  /** Resolves once they are durable, however long that takes. Rejects only when the signal aborts. */
  async keep(letters: readonly DeadLetter[], signal: AbortSignal): Promise<void> {
    const [first] = letters;
    if (!first) return;
    const { topics, troubles, logger } = this.#context;
    const place = { topic: topics.names.deadLetters, partition: 0 };
    await troubles.persist(`write to ${labelOf(place)}`, signal, async () => {
      const room = await this.#producer.room(place.topic);
      await this.#producer.write(
        place,
        letters.map((letter) => recordOf(letter, room)),
      );
    });
    logger.warn({ ...first.origin, count: letters.length }, `Sent to ${place.topic}: ${first.reason}`);
  }
}

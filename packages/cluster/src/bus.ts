import { partitionOf } from '#kernel';
import type { Bus, Envelope, Reply } from '#runtime';
import type { Context } from './context.ts';
import { formatHeader } from './format.ts';
import { type OutgoingRecord, sizeOf } from './kafka/batch-encoding.ts';
import { type Producer, tooLarge } from './kafka/producer.ts';
import type { Replies } from './replies.ts';

/** Envelopes as records of the commands topic. */
export class KafkaBus implements Bus {
  readonly #topic: string;
  readonly #partitions: number;
  readonly #producer: Producer;
  readonly #replies: Replies;
  readonly #room: number;

  /** `room` is the size of the largest record that the topic takes. */
  constructor(context: Context, producer: Producer, replies: Replies, room: number) {
    this.#topic = context.topics.names.commands;
    this.#partitions = context.partitions;
    this.#producer = producer;
    this.#replies = replies;
    this.#room = room;
  }

  send(envelopes: readonly Envelope[]): Promise<void> {
    return this.#produce(envelopes, [formatHeader]);
  }

  ask(envelope: Envelope, timeoutMs: number): Promise<Reply> {
    return this.#replies.expect(timeoutMs, (returnAddress) => this.#produce([envelope], [formatHeader, returnAddress]));
  }

  /** Hands all to the producer before it first waits, which keeps the order between calls. */
  async #produce(envelopes: readonly Envelope[], headers: OutgoingRecord['headers']): Promise<void> {
    const topic = this.#topic;
    const byPartition = new Map<number, OutgoingRecord[]>();
    for (const envelope of envelopes) {
      const record = { value: JSON.stringify(envelope), headers };
      const size = sizeOf(record);
      if (size > this.#room) throw tooLarge(`A command for ${envelope.to}`, size, topic, this.#room);
      const partition = partitionOf(envelope.to, this.#partitions);
      if (!byPartition.get(partition)?.push(record)) byPartition.set(partition, [record]);
    }
    await Promise.all(
      [...byPartition].map(([partition, records]) => this.#producer.write({ topic, partition }, records)),
    );
  }
}

import { partitionOf } from '#kernel';
import { type Bus, type Envelope, Refusal, type Reply } from '#runtime';
import type { Context } from './context.ts';
import { formatHeader } from './format.ts';
import { type OutgoingRecord, sizeOf } from './kafka/batch-encoding.ts';
import { type Producer, tooLarge } from './kafka/producer.ts';
import type { Overloads } from './overloads.ts';
import type { Replies } from './replies.ts';

/** New work is refused while this much waits in memory for Kafka. What partitions send is bounded by their outboxes. */
const unsentLimitMiB = 32;

/** Envelopes as records of the commands topic. */
export class KafkaBus implements Bus {
  readonly #topic: string;
  readonly #partitions: number;
  readonly #producer: Producer;
  readonly #replies: Replies;
  readonly #overloads: Overloads;
  readonly #room: number;
  #unsentBytes = 0;

  /** `room` is the size of the largest record that the topic takes. */
  constructor(context: Context, producer: Producer, replies: Replies, overloads: Overloads, room: number) {
    this.#topic = context.topics.names.commands;
    this.#partitions = context.partitions;
    this.#producer = producer;
    this.#replies = replies;
    this.#overloads = overloads;
    this.#room = room;
  }

  admit(key: string): void {
    this.#checkQueue();
    const partition = partitionOf(key, this.#partitions);
    if (!this.#overloads.has(partition)) return;
    const excess = `partition ${partition} has too many commands and calls pending (maxPending)`;
    throw new Refusal('overloaded', `${excess}; try again shortly`);
  }

  send(envelopes: readonly Envelope[]): Promise<void> {
    return this.#produce(envelopes, [formatHeader]);
  }

  async ask(envelope: Envelope, timeoutMs: number): Promise<Reply> {
    this.#checkQueue();
    return this.#replies.expect(timeoutMs, (returnAddress) => this.#produce([envelope], [formatHeader, returnAddress]));
  }

  #checkQueue(): void {
    if (this.#unsentBytes < unsentLimitMiB * 1024 * 1024) return;
    throw new Refusal('overloaded', `more than ${unsentLimitMiB} MiB of commands wait for Kafka; try again shortly`);
  }

  /** Hands all to the producer before it first waits, which keeps the order between calls. */
  async #produce(envelopes: readonly Envelope[], headers: OutgoingRecord['headers']): Promise<void> {
    const topic = this.#topic;
    const byPartition = new Map<number, OutgoingRecord[]>();
    let bytes = 0;
    for (const envelope of envelopes) {
      const record = { value: JSON.stringify(envelope), headers };
      const size = sizeOf(record);
      if (size > this.#room) throw tooLarge(`A command for ${envelope.to}`, size, topic, this.#room);
      bytes += size;
      const partition = partitionOf(envelope.to, this.#partitions);
      if (!byPartition.get(partition)?.push(record)) byPartition.set(partition, [record]);
    }
    const writes = [...byPartition].map(([partition, records]) => this.#producer.write({ topic, partition }, records));
    this.#unsentBytes += bytes;
    const outcomes = await Promise.allSettled(writes);
    this.#unsentBytes -= bytes;
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
}

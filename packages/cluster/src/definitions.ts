import type { DefinitionStore } from '#runtime';
import type { Context } from './context.ts';
import { checkIntact, formatHeader, isOurs } from './format.ts';
import { sizeOf } from './kafka/batch-encoding.ts';
import type { TopicPartition } from './kafka/client.ts';
import { endOffset } from './kafka/offsets.ts';
import { type Producer, tooLarge } from './kafka/producer.ts';
import type { Reader } from './kafka/reader.ts';
import { tail } from './kafka/tail.ts';

/** Definitions in one partition, which gives them the order that all workers agree on. */
export class KafkaDefinitions implements DefinitionStore {
  readonly #context: Context;
  readonly #place: TopicPartition;
  readonly #reader: Reader;
  readonly #producer: Producer;
  #position = 0;

  constructor(context: Context, reader: Reader, producer: Producer) {
    this.#context = context;
    this.#place = { topic: context.topics.names.definitions, partition: 0 };
    this.#reader = reader;
    this.#producer = producer;
  }

  async append(digest: string, text: string): Promise<void> {
    const record = { key: digest, value: text, headers: [formatHeader] };
    const room = await this.#producer.room(this.#place.topic);
    if (sizeOf(record) > room) throw tooLarge('The definition', sizeOf(record), this.#place.topic, room);
    await this.#producer.write(this.#place, [record]);
  }

  async readNew(): Promise<string[]> {
    const end = await endOffset(this.#context.kafka, this.#place);
    if (end <= this.#position) return [];
    const texts: string[] = [];
    let position = end;
    for await (const record of this.#reader.scan(this.#place, this.#position, 1024 * 1024)) {
      checkIntact(record, this.#place);
      if (isOurs(record, this.#place) && record.value) texts.push(record.value.toString());
      position = Math.max(position, record.offset + 1);
    }
    this.#position = position;
    return texts;
  }

  /** Calls the listener whenever there is something for `readNew`, until the back end closes. */
  async watch(listener: () => void): Promise<void> {
    const { kafka, signal, troubles } = this.#context;
    for await (const { next } of tail(kafka, this.#place, { from: this.#position, signal, troubles })) {
      if (next > this.#position) listener();
    }
  }
}

import type { Fetched } from '../kafka/batch-decoding.ts';
import { type KafkaClient, labelOf, type TopicPartition } from '../kafka/client.ts';
import { startOffset } from '../kafka/offsets.ts';
import { PastTheEnd, Reader } from '../kafka/reader.ts';

const options = { waitMs: 5000, maxBytes: 256 * 1024, committed: true };
const spareReaders = 32;

/**
 * Subscriptions that wait at the same offset share one fetch. All that have caught up do, so a topic takes a
 * connection for each partition, however many instances subscribe to it.
 */
export class Fetches {
  readonly #kafka: KafkaClient;
  readonly #underWay = new Map<string, Promise<Fetched>>();
  readonly #readers = new Set<Reader>();
  readonly #spare: Reader[] = [];
  #closed = false;

  constructor(kafka: KafkaClient) {
    this.#kafka = kafka;
  }

  /** Waits a few seconds for committed records. */
  from(place: TopicPartition, offset: number): Promise<Fetched> {
    const name = `${labelOf(place)}@${offset}`;
    const fetch = this.#underWay.get(name) ?? this.#fetch(place, offset).finally(() => this.#underWay.delete(name));
    this.#underWay.set(name, fetch);
    return fetch;
  }

  close(): void {
    this.#closed = true;
    for (const reader of this.#readers) reader.close();
  }

  async #fetch(place: TopicPartition, offset: number): Promise<Fetched> {
    if (this.#closed) throw new Error('the connection was closed');
    const reader = this.#spare.pop() ?? new Reader(this.#kafka);
    this.#readers.add(reader);
    try {
      return await reader.fetch(place, offset, options);
    } catch (error) {
      // The topic was deleted and made again.
      if (error instanceof PastTheEnd) return { records: [], next: await startOffset(this.#kafka, place) };
      throw error;
    } finally {
      if (this.#spare.length < spareReaders) this.#spare.push(reader);
      else {
        reader.close();
        this.#readers.delete(reader);
      }
    }
  }
}

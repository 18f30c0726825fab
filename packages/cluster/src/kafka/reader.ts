import { Refusal } from '#runtime';
import { decodeBatches, type Fetched, type KafkaRecord } from './batch-decoding.ts';
import type { Channel } from './channel.ts';
import { type KafkaClient, labelOf, type TopicPartition } from './client.ts';
import { Decoder, errorOfCode, errorType, fetchRequest } from './kafkajs.ts';
import { requestTimeoutMs } from './link.ts';
import { endOffset, startOffset } from './offsets.ts';

export interface FetchOptions {
  /** How long the broker may wait for a first record. */
  readonly waitMs: number;
  /** The first batch comes whole, however large it is. */
  readonly maxBytes: number;
  /** Stops before open transactions, and leaves aborted ones out. */
  readonly committed?: boolean;
}

/** The offset asked for is past the partition's end. */
export class PastTheEnd extends Refusal {
  constructor(place: TopicPartition, offset: number) {
    super('unavailable', `${labelOf(place)} ends before offset ${offset}. Was the topic deleted, or cut short?`);
  }
}

/** Reads a response to Fetch, version 11, for one partition. */
function decodeFetch(payload: Buffer, from: number): Fetched & { clientSideThrottleTime: number } {
  const decoder = new Decoder(payload);
  const checkErrorCode = (): void => {
    const code = decoder.readInt16();
    if (code !== 0) throw errorOfCode(code);
  };
  const clientSideThrottleTime = decoder.readInt32();
  checkErrorCode();
  decoder.readInt32(); // The fetch session.
  const topics = decoder.readArray(() => {
    decoder.readString();
    return decoder.readArray(() => {
      decoder.readInt32(); // The partition.
      checkErrorCode();
      const end = Number(decoder.readInt64().toString());
      for (let bound = 0; bound < 2; bound++) decoder.readInt64(); // Its stable end and its start.
      const aborted = decoder.readArray(() => ({
        producerId: BigInt(decoder.readInt64().toString()),
        firstOffset: Number(decoder.readInt64().toString()),
      }));
      decoder.readInt32(); // The replica that it suggests.
      return { ...decodeBatches(decoder.readBytes() ?? Buffer.alloc(0), from, aborted), end };
    });
  });
  // A response that is throttled has no topics.
  return { ...(topics[0]?.[0] ?? { records: [], next: from }), clientSideThrottleTime };
}

/** Reads partitions by offset, with no consumer group. Its fetches take turns. */
export class Reader {
  readonly #kafka: KafkaClient;
  readonly #channel: Channel;

  constructor(kafka: KafkaClient) {
    this.#kafka = kafka;
    this.#channel = kafka.channel();
  }

  /** One attempt. From before the partition's start it gives no records, and that start as `next`. */
  async fetch(place: TopicPartition, offset: number, options: FetchOptions): Promise<Fetched> {
    const { waitMs, maxBytes, committed } = options;
    const request = fetchRequest({
      replicaId: -1,
      isolationLevel: committed ? 1 : 0,
      maxWaitTime: waitMs,
      minBytes: 1,
      maxBytes,
      topics: [{ topic: place.topic, partitions: [{ partition: place.partition, fetchOffset: offset, maxBytes }] }],
    });
    const decode = async (payload: Buffer): Promise<Fetched> => decodeFetch(payload, offset);
    try {
      const timeoutMs = waitMs + requestTimeoutMs;
      return await this.#kafka.withLeader(place, (link) => link.exchange(request, decode, timeoutMs), this.#channel);
    } catch (error) {
      if (errorType(error) !== 'OFFSET_OUT_OF_RANGE') throw error;
      const start = await startOffset(this.#kafka, place);
      if (offset < start) return { records: [], next: start };
      throw new PastTheEnd(place, offset);
    }
  }

  /** The records from `from` to the partition's end, without waiting for more. */
  async *scan(place: TopicPartition, from: number, maxBytes: number): AsyncGenerator<KafkaRecord> {
    const activity = `read ${labelOf(place)}`;
    for (let offset = from; ; ) {
      const { records, next } = await this.#kafka.insist(activity, () =>
        this.fetch(place, offset, { waitMs: 0, maxBytes }).catch((error: unknown): Fetched => {
          if (error instanceof PastTheEnd) return { records: [], next: offset };
          throw error;
        }),
      );
      // An empty answer does not prove the end: a new leader, or one that throttles, gives one too.
      if (next === offset && offset >= (await endOffset(this.#kafka, place))) return;
      yield* records;
      offset = next;
    }
  }

  close(): void {
    this.#channel.close();
  }
}

import { Refusal } from '#runtime';
import { batchField, encodeBatch, type OutgoingRecord, sizeOf } from './batch-encoding.ts';
import type { Channel } from './channel.ts';
import { type KafkaClient, labelOf, type TopicPartition, unavailable } from './client.ts';
import { decodeProduced, Encoder, errorOfCode, type Request } from './kafkajs.ts';
import { type Address, requestTimeoutMs } from './link.ts';

/** Records that go in one batch, perhaps with others. */
interface Chunk {
  readonly records: OutgoingRecord[];
  size: number;
  resolve(offset: number): void;
  reject(cause: Refusal): void;
}

/** What waits for one partition. */
interface Lane extends TopicPartition {
  readonly queue: Chunk[];
  /** Undefined while it is being looked up. */
  route?: { readonly leader: Address; readonly room: number };
  sending: boolean;
}

interface Load {
  readonly lane: Lane;
  readonly chunks: Chunk[];
  readonly batch: Buffer;
}

/** Batches are filled up to this, and only a single record makes a larger one. */
const fullBatchBytes = 1024 * 1024;
const fullRequestBytes = 8 * 1024 * 1024;

/** Produce, version 7, acknowledged by all replicas. */
function produceRequest(loads: readonly Load[]): Request {
  const capacity = loads.reduce((sum, { lane, batch }) => sum + lane.topic.length + batch.length + 16, 16);
  const topics = new Set(loads.map(({ lane }) => lane.topic));
  const encoder = new Encoder(capacity).writeString(null).writeInt16(-1);
  encoder.writeInt32(requestTimeoutMs - 2000).writeInt32(topics.size);
  for (const topic of topics) {
    const ofTopic = loads.filter(({ lane }) => lane.topic === topic);
    encoder.writeString(topic).writeInt32(ofTopic.length);
    for (const { lane, batch } of ofTopic) encoder.writeInt32(lane.partition).writeBytes(batch);
  }
  return { apiKey: 0, apiVersion: 7, apiName: 'Produce', encode: async () => encoder };
}

function takeLoad(lane: Lane, room: number): Load {
  let size = 0;
  let count = 0;
  for (const chunk of lane.queue) {
    if (count > 0 && size + chunk.size > Math.min(room, fullBatchBytes)) break;
    size += chunk.size;
    count++;
  }
  const chunks = lane.queue.splice(0, count);
  const records = chunks.flatMap((chunk) => chunk.records);
  return { lane, chunks, batch: encodeBatch(records, size, Date.now()) };
}

/**
 * Writes records, in order for each partition, and never twice. Each broker has one request in flight, and what is
 * written meanwhile shares the next. A failure also fails all that waits behind it, so that nothing overtakes.
 */
export class Producer {
  readonly #kafka: KafkaClient;
  readonly #channel: Channel;
  readonly #lanes = new Map<string, Lane>();
  readonly #busyBrokers = new Set<string>();
  #scheduled = false;

  constructor(kafka: KafkaClient) {
    this.#kafka = kafka;
    this.#channel = kafka.channel();
  }

  /** The largest `sizeOf` that a record of this topic may have. */
  async room(topic: string): Promise<number> {
    try {
      return (await this.#kafka.sizeLimit(topic)) - batchField.records;
    } catch (error) {
      throw unavailable(`describe ${topic}`, error);
    }
  }

  /** Resolves to the first record's offset, once all are durable. After a rejection, any first part may be written. */
  write(place: TopicPartition, records: readonly OutgoingRecord[]): Promise<number> {
    const lane = this.#laneOf(place);
    // Until the topic's limit is known, each record is a chunk. They are put together again when they are sent.
    const capacity = Math.min(lane.route?.room ?? 0, fullBatchBytes);
    const offsets: Promise<number>[] = [];
    let chunk: Chunk | undefined;
    for (const record of records) {
      const size = sizeOf(record);
      if (chunk && chunk.size + size <= capacity) {
        chunk.records.push(record);
        chunk.size += size;
      } else {
        offsets.push(
          new Promise((resolve, reject) => {
            chunk = { records: [record], size, resolve, reject };
            lane.queue.push(chunk);
          }),
        );
      }
    }
    this.#schedule();
    return Promise.all(offsets).then(([first = -1]) => first);
  }

  close(): void {
    this.#channel.close();
  }

  #laneOf(place: TopicPartition): Lane {
    const known = this.#lanes.get(labelOf(place));
    if (known) return known;
    const lane: Lane = { topic: place.topic, partition: place.partition, queue: [], sending: false };
    this.#lanes.set(labelOf(place), lane);
    void this.#route(lane);
    return lane;
  }

  async #route(lane: Lane): Promise<void> {
    try {
      const leader = await this.#kafka.leader(lane);
      lane.route = { leader, room: await this.room(lane.topic) };
      this.#schedule();
    } catch (error) {
      this.#fail(lane, [], error);
    }
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    setImmediate(() => this.#flush());
  }

  #flush(): void {
    this.#scheduled = false;
    const requests = new Map<string, { leader: Address; loads: Load[]; size: number }>();
    for (const lane of this.#lanes.values()) {
      if (!lane.route || lane.sending || lane.queue.length === 0) continue;
      const { leader, room } = lane.route;
      const broker = `${leader.host}:${leader.port}`;
      const request = requests.get(broker) ?? { leader, loads: [], size: 0 };
      if (this.#busyBrokers.has(broker) || request.size > fullRequestBytes) continue;
      const load = takeLoad(lane, room);
      lane.sending = true;
      request.loads.push(load);
      request.size += load.batch.length;
      requests.set(broker, request);
    }
    for (const [broker, { leader, loads }] of requests) {
      this.#busyBrokers.add(broker);
      void this.#send(leader, loads).then(() => {
        this.#busyBrokers.delete(broker);
        this.#schedule();
      });
    }
  }

  async #send(leader: Address, loads: readonly Load[]): Promise<void> {
    try {
      const { topics } = await this.#channel.to(leader).exchange(produceRequest(loads), decodeProduced);
      for (const load of loads) {
        const { lane, chunks } = load;
        const ofTopic = topics.find(({ topicName }) => topicName === lane.topic);
        const result = ofTopic?.partitions.find(({ partition }) => partition === lane.partition);
        if (result?.errorCode === 0) this.#succeed(load, Number(result.baseOffset));
        else this.#fail(lane, chunks, result ? errorOfCode(result.errorCode) : new Error('it was not acknowledged'));
      }
    } catch (error) {
      for (const { lane, chunks } of loads) this.#fail(lane, chunks, error);
    }
  }

  #succeed({ lane, chunks }: Load, baseOffset: number): void {
    let offset = baseOffset;
    for (const chunk of chunks) {
      chunk.resolve(offset);
      offset += chunk.records.length;
    }
    lane.sending = false;
    // To the back, so that full requests do not starve the other lanes.
    this.#lanes.delete(labelOf(lane));
    this.#lanes.set(labelOf(lane), lane);
  }

  #fail(lane: Lane, sent: readonly Chunk[], cause: unknown): void {
    this.#lanes.delete(labelOf(lane));
    this.#kafka.forget(lane.topic);
    const refusal = unavailable(`write to ${labelOf(lane)}`, cause);
    for (const chunk of [...sent, ...lane.queue]) chunk.reject(refusal);
  }
}

export function tooLarge(what: string, size: number, topic: string, room: number): Refusal {
  const limit = `max.message.bytes of ${topic} leaves room for ${room}`;
  return new Refusal('too-large', `${what} takes ${size} bytes, and ${limit}`);
}

import * as z from 'zod';
import type { Delivery, InboundMessage, Subscription } from '#connectors';
import type { Json } from '#expressions';
import type { KafkaRecord } from '../kafka/batch-decoding.ts';
import type { KafkaClient } from '../kafka/client.ts';
import { endOffset } from '../kafka/offsets.ts';
import type { Fetches } from './fetches.ts';
import { explained } from './refusals.ts';

/** What has been read ahead in one partition. */
interface Lane {
  readonly partition: number;
  /** No record before this offset is left to deliver. */
  position: number;
  /** The newest first. */
  records: KafkaRecord[];
  fetchFrom: number;
  fetching: boolean;
}

const positionModel = z.array(z.int());

/** How soon it notices that a topic has gained partitions. */
const layoutLifeMs = 30_000;

/** Reads all of a topic's partitions with no consumer group. A position is an offset for each. */
export class KafkaSubscription implements Subscription {
  readonly #kafka: KafkaClient;
  readonly #fetches: Fetches;
  readonly #topic: string;
  #lanes: Lane[] = [];
  #layoutUntil = 0;
  #failure: unknown;
  #wake: (() => void) | undefined;

  constructor(kafka: KafkaClient, fetches: Fetches, topic: string) {
    this.#kafka = kafka;
    this.#fetches = fetches;
    this.#topic = topic;
  }

  begin(): Promise<Json> {
    const topic = this.#topic;
    return explained(topic, async () => {
      const { leaders } = await this.#kafka.layout(topic);
      return Promise.all(leaders.map((_, partition) => endOffset(this.#kafka, { topic, partition })));
    });
  }

  next(position: Json): Promise<Delivery> {
    this.#lanes = positionModel.parse(position).map((offset, partition) => {
      const lane = this.#lanes[partition];
      return lane?.position === offset ? lane : laneAt(partition, offset);
    });
    return explained(this.#topic, async () => {
      for (;;) {
        if (Date.now() > this.#layoutUntil) await this.#addLanes();
        if (this.#failure) throw this.#failure;
        for (const lane of this.#lanes) if (lane.records.length === 0 && !lane.fetching) void this.#fill(lane);
        const delivery = this.#takeOldest();
        if (delivery) return delivery;
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
    });
  }

  /** Kafka keeps nothing for it. */
  async end(): Promise<void> {}

  close(): void {
    this.#failure = new Error('the subscription was closed');
    this.#wake?.();
  }

  /** A partition that is new since the subscription began is read from its start. */
  async #addLanes(): Promise<void> {
    if (this.#layoutUntil > 0) this.#kafka.forget(this.#topic);
    const { leaders } = await this.#kafka.layout(this.#topic);
    while (this.#lanes.length < leaders.length) this.#lanes.push(laneAt(this.#lanes.length, 0));
    this.#layoutUntil = Date.now() + layoutLifeMs;
  }

  async #fill(lane: Lane): Promise<void> {
    lane.fetching = true;
    try {
      const place = { topic: this.#topic, partition: lane.partition };
      const { records, next } = await this.#fetches.from(place, lane.fetchFrom);
      lane.records = records.toReversed();
      lane.fetchFrom = next;
    } catch (error) {
      this.#failure ??= error;
    }
    lane.fetching = false;
    this.#wake?.();
  }

  #takeOldest(): Delivery | undefined {
    const timeOf = (lane: Lane): number => lane.records.at(-1)?.timestamp ?? Number.POSITIVE_INFINITY;
    const lane = this.#lanes.reduce((oldest, lane) => (timeOf(lane) < timeOf(oldest) ? lane : oldest));
    const record = lane.records.pop();
    if (!record) return undefined;
    lane.position = lane.records.at(-1)?.offset ?? lane.fetchFrom;
    return { message: inbound(this.#topic, record), position: this.#lanes.map(({ position }) => position) };
  }
}

function laneAt(partition: number, offset: number): Lane {
  return { partition, position: offset, records: [], fetchFrom: offset, fetching: false };
}

function inbound(topic: string, { key, value, headers, damage }: KafkaRecord): InboundMessage {
  const texts = Object.fromEntries(headers.map(([name, bytes]) => [name, bytes?.toString() ?? '']));
  const body = value ?? Buffer.alloc(0);
  return { topic, key: key?.toString(), body, headers: texts, contentType: texts['content-type'], damage };
}

import { randomInt, randomUUID } from 'node:crypto';
import { messageOf, Refusal, type RefusalReason, type Reply } from '#runtime';
import type { Context } from './context.ts';
import { formatHeader, headerOf, isOurs } from './format.ts';
import type { KafkaRecord } from './kafka/batch-decoding.ts';
import { type OutgoingRecord, sizeOf } from './kafka/batch-encoding.ts';
import type { TopicPartition } from './kafka/client.ts';
import { endOffset } from './kafka/offsets.ts';
import { type Producer, tooLarge } from './kafka/producer.ts';
import { tail } from './kafka/tail.ts';

type Answer = { reply: Reply } | { refusal: { reason: RefusalReason; message: string } };

export interface ReturnAddress {
  readonly partition: number;
  readonly id: string;
  /** When the asker stops waiting, by its own clock. */
  readonly deadline: number;
}

interface Question {
  resolve(reply: Reply): void;
  reject(cause: unknown): void;
}

const addressHeader = 'millrace-reply-to';

export function returnAddressOf(record: KafkaRecord): ReturnAddress | undefined {
  const [, partition, id, deadline] = /^(\d+) (\S+) (\d+)$/.exec(headerOf(record, addressHeader) ?? '') ?? [];
  return id === undefined ? undefined : { partition: Number(partition), id, deadline: Number(deadline) };
}

/** Carries partitions' replies back. Each worker follows one partition of the topic, and picks out its own. */
export class Replies {
  readonly #context: Context;
  readonly #producer: Producer;
  readonly #inbox: TopicPartition;
  readonly #partitions: number;
  readonly #questions = new Map<string, Question>();
  readonly #noticeListeners = new Map<string, (value: string) => void>();

  constructor(context: Context, producer: Producer, partitions: number) {
    this.#context = context;
    this.#producer = producer;
    this.#partitions = partitions;
    this.#inbox = { topic: context.topics.names.replies, partition: randomInt(partitions) };
  }

  /** Resolves once no later reply can be missed. */
  async listen(): Promise<void> {
    void this.#follow(await endOffset(this.#context.kafka, this.#inbox));
  }

  /** `send` must deliver a question with the header that it is given. */
  expect(timeoutMs: number, send: (header: OutgoingRecord['headers'][number]) => Promise<void>): Promise<Reply> {
    const id = randomUUID();
    let timer: NodeJS.Timeout;
    return new Promise<Reply>((resolve, reject) => {
      const giveUp = (): void => reject(new Refusal('unavailable', `no worker answered within ${timeoutMs} ms`));
      timer = setTimeout(giveUp, Math.min(timeoutMs, 2 ** 31 - 1));
      this.#questions.set(id, { resolve, reject });
      send([addressHeader, `${this.#inbox.partition} ${id} ${Math.ceil(Date.now() + timeoutMs)}`]).catch(reject);
    }).finally(() => {
      clearTimeout(timer);
      this.#questions.delete(id);
    });
  }

  /** Tries once. If the reply is lost, the asker's time runs out. */
  async answer({ partition, id }: ReturnAddress, outcome: Reply | Refusal): Promise<void> {
    const { topic } = this.#inbox;
    const recordOf = (said: Reply | Refusal): OutgoingRecord => {
      const answer: Answer =
        said instanceof Refusal ? { refusal: { reason: said.reason, message: said.message } } : { reply: said };
      return { key: id, value: JSON.stringify(answer), headers: [formatHeader] };
    };
    try {
      const room = await this.#producer.room(topic);
      const record = recordOf(outcome);
      const size = sizeOf(record);
      const fitting = size <= room ? record : recordOf(tooLarge('The reply', size, topic, room));
      await this.#producer.write({ topic, partition }, [fitting]);
    } catch (error) {
      this.#context.logger.debug({}, `A reply was lost: ${messageOf(error)}`);
    }
  }

  /** Tells every worker, this one too. Tries once, so a notice must be one that is repeated while it holds. */
  async notifyAll(key: string, value: string): Promise<void> {
    const { topic } = this.#inbox;
    const notice = [{ key, value, headers: [formatHeader] }];
    await Promise.allSettled(
      Array.from({ length: this.#partitions }, (_, partition) => this.#producer.write({ topic, partition }, notice)),
    );
  }

  onNotice(key: string, listener: (value: string) => void): void {
    this.#noticeListeners.set(key, listener);
  }

  async #follow(from: number): Promise<void> {
    const { kafka, signal, troubles } = this.#context;
    for await (const { records } of tail(kafka, this.#inbox, { from, signal, troubles, foreign: true })) {
      for (const record of records) this.#deliver(record);
    }
    for (const { reject } of this.#questions.values()) reject(new Refusal('unavailable', 'the worker has closed'));
  }

  #deliver(record: KafkaRecord): void {
    const key = `${record.key}`;
    this.#noticeListeners.get(key)?.(`${record.value}`);
    const question = this.#questions.get(key);
    try {
      if (!question || !isOurs(record, this.#inbox)) return;
      const answer: Answer = JSON.parse(`${record.value}`);
      if ('reply' in answer) question.resolve(answer.reply);
      else question.reject(new Refusal(answer.refusal.reason, answer.refusal.message));
    } catch (error) {
      question?.reject(new Refusal('unavailable', `a reply could not be read: ${messageOf(error)}`));
    }
  }
}

import { randomUUID } from 'node:crypto';
import { type Log, type LoggedCommit, Refusal } from '#runtime';
import { checkIntact, formatHeader, headerOf, isOurs } from './format.ts';
import type { KafkaRecord } from './kafka/batch-decoding.ts';
import type { OutgoingRecord } from './kafka/batch-encoding.ts';
import { type KafkaClient, labelOf, type TopicPartition } from './kafka/client.ts';
import { endOffset, startOffset } from './kafka/offsets.ts';
import type { Producer } from './kafka/producer.ts';
import type { Reader } from './kafka/reader.ts';

/** A record that sits where its writer meant it to. */
interface Part {
  readonly offset: number;
  /** Counts from 1. */
  readonly number: number;
  readonly of: number;
  /** Tells the parts of one attempt at a commit from those of any other. */
  readonly commit: string | undefined;
  readonly bytes: Buffer;
}

const headerBytes = 256;

function recordsOf(text: string, expected: number, partBytes: number): OutgoingRecord[] {
  const landing = (index: number): OutgoingRecord['headers'] => [
    formatHeader,
    ['millrace-offset', `${expected + index}`],
  ];
  const bytes = Buffer.from(text);
  const count = Math.ceil(bytes.length / partBytes);
  if (count <= 1) return [{ value: bytes, headers: landing(0) }];
  const commit = randomUUID();
  return Array.from({ length: count }, (_, index) => ({
    value: bytes.subarray(index * partBytes, (index + 1) * partBytes),
    headers: [...landing(index), ['millrace-part', `${index + 1}/${count}`], ['millrace-commit', commit]],
  }));
}

function partOf(record: KafkaRecord, place: TopicPartition): Part | undefined {
  const { offset, value } = record;
  checkIntact(record, place);
  if (!isOurs(record, place) || headerOf(record, 'millrace-offset') !== `${offset}` || !value) return undefined;
  const [number = 1, of = 1] = headerOf(record, 'millrace-part')?.split('/').map(Number) ?? [];
  return { offset, number, of, commit: headerOf(record, 'millrace-commit'), bytes: value };
}

function continues(part: Part, before: Part | undefined): boolean {
  if (!before) return false;
  return part.commit === before.commit && part.number === before.number + 1 && part.offset === before.offset + 1;
}

/**
 * One partition of the journal. Each record names the offset at which its writer expects it, and counts only if it
 * landed there. So a writer that has missed any record, or a request that arrives twice, adds nothing valid.
 */
export class KafkaLog implements Log {
  readonly #kafka: KafkaClient;
  readonly #place: TopicPartition;
  readonly #reader: Reader;
  readonly #producer: Producer | undefined;
  /** An offset that is known not to lie inside an unfinished commit. */
  #settledEnd = 0;

  /** Without a producer it only reads. */
  constructor(kafka: KafkaClient, place: TopicPartition, reader: Reader, producer?: Producer) {
    this.#kafka = kafka;
    this.#place = place;
    this.#reader = reader;
    this.#producer = producer;
  }

  async append(expected: number, text: string): Promise<number> {
    const producer = this.#writer();
    const records = recordsOf(text, expected, (await producer.room(this.#place.topic)) - headerBytes);
    for (const [index, record] of records.entries()) {
      const landed = await producer.write(this.#place, [record]);
      if (landed !== expected + index) {
        const clash = `a record meant for offset ${expected + index} of ${labelOf(this.#place)} landed at ${landed}`;
        throw new Refusal('unavailable', `${clash}, as another writer came first`);
      }
    }
    this.#settledEnd = expected + records.length;
    return expected + records.length;
  }

  async *read(from: number, to: number): AsyncGenerator<LoggedCommit> {
    if (from >= to) return;
    // The first batch always comes whole, so a query for one commit fetches just that.
    const maxBytes = Math.min(1 + (to - from - 1) * 32 * 1024, 2 * 1024 * 1024);
    let parts: Part[] = [];
    for await (const record of this.#reader.scan(this.#place, Math.max(from, 0), maxBytes)) {
      const part = partOf(record, this.#place);
      if (part && continues(part, parts.at(-1))) parts.push(part);
      else parts = part?.number === 1 && part.offset < to ? [part] : [];

      if (part && parts.length === part.of) {
        const bytes = part.of === 1 ? part.bytes : Buffer.concat(parts.map((each) => each.bytes));
        yield { offset: part.offset + 1 - part.of, next: part.offset + 1, text: bytes.toString() };
        parts = [];
      }
      if (parts.length === 0 && record.offset + 1 >= to) return;
    }
  }

  /** The end is never inside a commit that may yet be finished, which whoever went on from there would miss. */
  async bounds(): Promise<{ start: number; end: number }> {
    const { start, end, unfinished } = await this.#extent();
    return { start, end: Math.max(start, end - unfinished) };
  }

  /** Makes sure that a commit which its writer left unfinished stays so, by taking the offset of its next part. */
  async seal(): Promise<void> {
    const { unfinished } = await this.#extent();
    if (unfinished > 0) await this.#writer().write(this.#place, [{ value: null, headers: [formatHeader] }]);
  }

  /** `unfinished` counts the parts at the very end whose commit has more to come. */
  async #extent(): Promise<{ start: number; end: number; unfinished: number }> {
    const start = await startOffset(this.#kafka, this.#place);
    const end = await endOffset(this.#kafka, this.#place);
    if (end > start && end !== this.#settledEnd) {
      const { value: record } = await this.#reader.scan(this.#place, end - 1, 1).next();
      const part = record?.offset === end - 1 ? partOf(record, this.#place) : undefined;
      if (part && part.number < part.of) return { start, end, unfinished: part.number };
      this.#settledEnd = end;
    }
    return { start, end, unfinished: 0 };
  }

  #writer(): Producer {
    if (!this.#producer) throw new Refusal('invalid', 'The journal was opened for reading only');
    return this.#producer;
  }
}

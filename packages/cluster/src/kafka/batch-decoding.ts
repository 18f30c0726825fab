// Reads Kafka's record batches. kafkajs's decoder loses the offsets of empty batches, fails a whole fetch for one
// bad batch, and lets aborted records through when producers interleave.
import { crc32c } from '@node-rs/crc32';
import { messageOf } from '#runtime';
import { batchField } from './batch-encoding.ts';
import { decompress } from './codecs.ts';

export interface KafkaRecord {
  readonly offset: number;
  readonly timestamp: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: readonly (readonly [name: string, value: Buffer | null])[];
  /** Set when this stands for a whole batch that cannot be decoded, whose bytes are then the value. */
  readonly damage?: string;
}

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

export interface Fetched {
  readonly records: KafkaRecord[];
  /** Where to fetch from next. It also passes offsets that hold nothing to read. */
  readonly next: number;
  /** Where the partition ended, if the broker said. */
  readonly end?: number;
}

const attribute = { codec: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 } as const;

/** Past this much expanded data, the rest of a fetch is left for the next. */
const enoughBytes = 16 * 1024 * 1024;

class RecordReader {
  readonly #buffer: Buffer;
  #at = 0;

  constructor(buffer: Buffer) {
    this.#buffer = buffer;
  }

  record(baseOffset: number, timeOf: (delta: number) => number): KafkaRecord {
    const length = this.#varint();
    const end = this.#at + length;
    this.#at += 1; // Its attributes, of which none is defined.
    const timestamp = timeOf(this.#varint());
    const offset = baseOffset + this.#varint();
    const key = this.#bytes();
    const value = this.#bytes();
    const headers: [string, Buffer | null][] = [];
    for (let left = this.#varint(); left > 0; left--) headers.push([this.#bytes()?.toString() ?? '', this.#bytes()]);
    if (this.#at !== end || end > this.#buffer.length) throw new Error('a record is not as long as it says');
    return { offset, timestamp, key, value, headers };
  }

  #varint(): number {
    let zigzag = 0;
    for (let weight = 1; ; weight *= 0x80) {
      const byte = this.#buffer.readUInt8(this.#at++);
      zigzag += (byte & 0x7f) * weight;
      if (byte < 0x80) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
  }

  #bytes(): Buffer | null {
    const length = this.#varint();
    if (length < 0) return null;
    this.#at += length;
    return this.#buffer.subarray(this.#at - length, this.#at);
  }
}

function numberAt(batch: Buffer, field: number): number {
  return Number(batch.readBigInt64BE(field));
}

function* wholeBatches(bytes: Buffer): Iterable<Buffer> {
  for (let at = 0; at + batchField.magic < bytes.length; ) {
    const end = at + batchField.leaderEpoch + bytes.readUInt32BE(at + batchField.length);
    if (end > bytes.length) return;
    yield bytes.subarray(at, end);
    at = end;
  }
}

function expand(batch: Buffer): { records: KafkaRecord[]; size: number } {
  if (batch[batchField.magic] !== 2) throw new Error('it has a format from before Kafka 0.11');
  if (crc32c(batch.subarray(batchField.attributes)) !== batch.readUInt32BE(batchField.checksum)) {
    throw new Error('its checksum is wrong');
  }
  const count = batch.readInt32BE(batchField.count);
  if (count === 0) return { records: [], size: 0 };

  const attributes = batch.readInt16BE(batchField.attributes);
  const baseOffset = numberAt(batch, batchField.baseOffset);
  const baseTime = numberAt(batch, batchField.baseTimestamp);
  const appendTime = attributes & attribute.logAppendTime ? numberAt(batch, batchField.maxTimestamp) : undefined;
  const timeOf = (delta: number): number => appendTime ?? baseTime + delta;
  const body = decompress(attributes & attribute.codec, batch.subarray(batchField.records));
  const reader = new RecordReader(body);
  const records: KafkaRecord[] = [];
  while (records.length < count) records.push(reader.record(baseOffset, timeOf));
  return { records, size: body.length };
}

/** Gives the test of whether a batch holds committed data. It must see every batch of a fetch, in order. */
function committedFilter(aborted: readonly AbortedTransaction[]): (batch: Buffer, lastOffset: number) => boolean {
  const ahead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint>();
  return (batch, lastOffset) => {
    const attributes = batch.readInt16BE(batchField.attributes);
    if (!(attributes & (attribute.transactional | attribute.control))) return true;
    for (let first = ahead.at(-1); first && first.firstOffset <= lastOffset; first = ahead.at(-1)) {
      aborting.add(first.producerId);
      ahead.pop();
    }
    const producerId = batch.readBigInt64BE(batchField.producerId);
    if (!(attributes & attribute.control)) return !aborting.has(producerId);
    // A marker ends its producer's transaction.
    aborting.delete(producerId);
    return false;
  };
}

/** The committed records at `from` and after it, out of the bytes that a fetch returned. */
export function decodeBatches(bytes: Buffer, from: number, aborted: readonly AbortedTransaction[]): Fetched {
  const isCommitted = committedFilter(aborted);
  const records: KafkaRecord[] = [];
  let next = from;
  let expanded = 0;
  for (const batch of wholeBatches(bytes)) {
    const current = batch[batchField.magic] === 2;
    const last = numberAt(batch, batchField.baseOffset) + (current ? batch.readInt32BE(batchField.lastOffsetDelta) : 0);
    next = Math.max(next, last + 1);
    if (current && !isCommitted(batch, last)) continue;
    try {
      const contents = expand(batch);
      for (const record of contents.records) if (record.offset >= from) records.push(record);
      expanded += contents.size;
    } catch (error) {
      const damage = `The batch that ends at offset ${last} cannot be decoded: ${messageOf(error)}`;
      records.push({ offset: last, timestamp: -1, key: null, value: batch, headers: [], damage });
    }
    if (expanded > enoughBytes) break;
  }
  return { records, next };
}

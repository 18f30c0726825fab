// Writes Kafka's record batches, version 2. kafkajs's encoder allocates several buffers for each record, copies each
// byte many times, and sums them in JavaScript.
import { crc32c } from '@node-rs/crc32';
import { compress } from './codecs.ts';

type Bytes = Buffer | string | null;

export interface OutgoingRecord {
  readonly key?: Bytes;
  readonly value: Bytes;
  readonly headers: readonly (readonly [name: Buffer | string, value: Bytes])[];
}

/** Where each field of a batch's header begins. */
export const batchField = {
  baseOffset: 0,
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  checksum: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  baseTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
} as const;

const maxVarintBytes = 5;

function lengthOf(bytes: Bytes): number {
  if (bytes === null) return -1;
  return typeof bytes === 'string' ? Buffer.byteLength(bytes) : bytes.length;
}

/** No less than the record takes in a batch. */
export function sizeOf({ key = null, value, headers }: OutgoingRecord): number {
  let size = 2 + 5 * maxVarintBytes + lengthOf(key) + lengthOf(value);
  for (const [name, text] of headers) size += 2 * maxVarintBytes + lengthOf(name) + lengthOf(text);
  return size;
}

class RecordWriter {
  readonly #buffer: Buffer;
  #at = 0;

  constructor(capacity: number) {
    this.#buffer = Buffer.allocUnsafe(capacity);
  }

  get written(): Buffer {
    return this.#buffer.subarray(0, this.#at);
  }

  record({ key = null, value, headers }: OutgoingRecord, offsetDelta: number): void {
    // The record's length comes first and has no fixed width, so the body is written further on and moved back.
    const start = this.#at;
    const bodyStart = start + maxVarintBytes;
    this.#at = this.#buffer.writeInt16BE(0, bodyStart); // No attributes, and the timestamp of the batch.
    this.#varint(offsetDelta);
    this.#bytes(key);
    this.#bytes(value);
    this.#varint(headers.length);
    for (const [name, text] of headers) {
      this.#bytes(name);
      this.#bytes(text);
    }
    const bodyEnd = this.#at;
    this.#at = start;
    this.#varint(bodyEnd - bodyStart);
    this.#buffer.copyWithin(this.#at, bodyStart, bodyEnd);
    this.#at += bodyEnd - bodyStart;
  }

  #varint(value: number): void {
    let rest = ((value << 1) ^ (value >> 31)) >>> 0;
    for (; rest > 0x7f; rest >>>= 7) this.#buffer[this.#at++] = (rest & 0x7f) | 0x80;
    this.#buffer[this.#at++] = rest;
  }

  #bytes(bytes: Bytes): void {
    const length = lengthOf(bytes);
    this.#varint(length);
    if (bytes === null) return;
    if (typeof bytes !== 'string') this.#buffer.set(bytes, this.#at);
    // Equal lengths mean ASCII, which is copied as it is.
    else this.#buffer.write(bytes, this.#at, length === bytes.length ? 'latin1' : 'utf8');
    this.#at += length;
  }
}

/** `size` is the sum of the records' `sizeOf`. */
export function encodeBatch(records: readonly OutgoingRecord[], size: number, time: number): Buffer {
  const writer = new RecordWriter(size);
  for (const [offsetDelta, record] of records.entries()) writer.record(record, offsetDelta);
  const { codec, bytes } = compress(writer.written);

  // The leader's epoch and the producer's identity stay at -1, which means none.
  const batch = Buffer.allocUnsafe(batchField.records + bytes.length).fill(0xff, 0, batchField.records);
  batch.writeBigInt64BE(0n, batchField.baseOffset);
  batch.writeInt32BE(batch.length - batchField.leaderEpoch, batchField.length);
  batch.writeInt8(2, batchField.magic);
  batch.writeInt16BE(codec, batchField.attributes);
  batch.writeInt32BE(records.length - 1, batchField.lastOffsetDelta);
  batch.writeBigInt64BE(BigInt(time), batchField.baseTimestamp);
  batch.writeBigInt64BE(BigInt(time), batchField.maxTimestamp);
  batch.writeInt32BE(records.length, batchField.count);
  bytes.copy(batch, batchField.records);
  batch.writeUInt32BE(crc32c(batch.subarray(batchField.attributes)), batchField.checksum);
  return batch;
}

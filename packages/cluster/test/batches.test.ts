import { crc32c } from '@node-rs/crc32';
import fc from 'fast-check';
import { Partitioners } from 'kafkajs';
import { compressSync } from 'snappy';
import { describe, expect, it } from 'vitest';
import { decodeBatches } from '../src/kafka/batch-decoding.ts';
import { batchField, encodeBatch, sizeOf } from '../src/kafka/batch-encoding.ts';
import { decompress } from '../src/kafka/codecs.ts';
import { partitionOfKey } from '../src/kafka/partitioner.ts';

function batchAt(offset, records, edit = () => undefined) {
  const size = records.reduce((sum, record) => sum + sizeOf(record), 0);
  const batch = encodeBatch(records, size, 1234);
  batch.writeBigInt64BE(BigInt(offset), batchField.baseOffset);
  edit(batch);
  batch.writeUInt32BE(crc32c(batch.subarray(batchField.attributes)), batchField.checksum);
  return batch;
}

const texts = (...values) => values.map((value) => ({ value, headers: [] }));
const valuesOf = ({ records }) => records.map(({ value, damage }) => damage ?? `${value}`);

describe('record batches', () => {
  it('come back as they were written', () => {
    const bytes = fc.option(fc.uint8Array({ maxLength: 3000, size: 'max' }).map((array) => Buffer.from(array)));
    const record = fc.record({
      key: bytes,
      value: bytes,
      headers: fc.array(fc.tuple(fc.string({ unit: 'grapheme' }), bytes), { maxLength: 2 }),
    });
    const property = fc.property(fc.array(record, { minLength: 1, maxLength: 3 }), (records) => {
      const expected = records.map((each, at) => ({ offset: 2 ** 40 + at, timestamp: 1234, ...each }));
      const { records: decoded } = decodeBatches(batchAt(2 ** 40, records), 0, []);
      const plain = (list) => JSON.stringify(list, ['offset', 'timestamp', 'key', 'value', 'headers', 'data']);
      expect(plain(decoded)).toBe(plain(expected));
    });
    fc.assert(property, { seed: 3, numRuns: 50 });
  });

  it('are read from the offset asked for, up to the last whole one', () => {
    const bytes = Buffer.concat([batchAt(0, texts('a', 'b')), batchAt(2, texts('c')).subarray(0, 40)]);
    const fetched = decodeBatches(bytes, 1, []);
    expect([valuesOf(fetched), fetched.next]).toEqual([['b'], 2]);
  });

  it('that compaction has emptied still move the reader on', () => {
    const emptied = batchAt(5, [], (batch) => batch.writeInt32BE(3, batchField.lastOffsetDelta));
    expect(decodeBatches(emptied, 5, [])).toEqual({ records: [], next: 9 });
  });

  it('that are damaged are reported, and do not hide the next', () => {
    const flipped = batchAt(0, texts('a'));
    flipped[flipped.length - 2] ^= 1;
    const garbled = batchAt(1, texts('not zstd'), (batch) => batch.writeInt16BE(4, batchField.attributes));
    expect(valuesOf(decodeBatches(Buffer.concat([flipped, garbled, batchAt(2, texts('c'))]), 0, []))).toEqual([
      expect.stringContaining('its checksum is wrong'),
      expect.stringContaining('ends at offset 1 cannot be decoded'),
      'c',
    ]);
  });

  it('of aborted transactions are left out, in whatever order the broker lists those', () => {
    const by = (producer, attributes) => (batch) => {
      batch.writeInt16BE(attributes, batchField.attributes);
      batch.writeBigInt64BE(producer, batchField.producerId);
    };
    const [data, marker] = [0x10, 0x30];
    const batches = [
      ['aborted', by(1n, data)],
      ['aborted', by(2n, data)],
      ['other', by(3n, data)],
      ['', by(2n, marker)],
      ['', by(1n, marker)],
      ['later', by(1n, data)],
    ].map(([value, edit], offset) => batchAt(offset, texts(value), edit));
    const aborted = [
      { producerId: 2n, firstOffset: 1 },
      { producerId: 1n, firstOffset: 0 },
    ];
    expect(valuesOf(decodeBatches(Buffer.concat(batches), 0, aborted))).toEqual(['other', 'later']);
  });

  it("may have the snappy blocks of Java's producers", () => {
    const block = (text) => [Buffer.of(0, 0, 0, compressSync(text).length), compressSync(text)];
    const header = Buffer.from('82534e41505059000000000100000001', 'hex');
    expect(`${decompress(2, Buffer.concat([header, ...block('one '), ...block('two')]))}`).toBe('one two');
  });
});

describe('a key', () => {
  it("has the partition that kafkajs's Java-compatible partitioner gives it", () => {
    const partitionMetadata = Array.from({ length: 97 }, (_, partitionId) => ({ partitionId, leader: 0 }));
    const reference = Partitioners.DefaultPartitioner();
    const property = fc.property(fc.string({ unit: 'grapheme' }), (key) => {
      expect(partitionOfKey(key, 97)).toBe(reference({ topic: 't', partitionMetadata, message: { key } }));
    });
    fc.assert(property, { seed: 5, numRuns: 300 });
  });
});

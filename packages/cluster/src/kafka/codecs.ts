import { gunzipSync } from 'node:zlib';
import { Decompress as ZstdStream } from 'fzstd';
import { decompressFrameSync } from 'lz4-napi';
import { compressSync, uncompressSync } from 'snappy';

const maxExpandedBytes = 256 * 1024 * 1024;

/** Java's producers cut snappy data into blocks, behind a header of 16 bytes that begins so. */
const xerialMagic = Buffer.from('\x82SNAPPY\0', 'latin1');

function unsnappyBlock(block: Buffer): Buffer {
  const expanded = uncompressSync(block, { asBuffer: true });
  return typeof expanded === 'string' ? Buffer.from(expanded) : expanded;
}

function unsnappy(bytes: Buffer): Buffer {
  if (!xerialMagic.equals(bytes.subarray(0, xerialMagic.length))) return unsnappyBlock(bytes);
  const blocks: Buffer[] = [];
  for (let at = 16; at < bytes.length; ) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(unsnappyBlock(bytes.subarray(at + 4, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

function unzstd(bytes: Buffer): Buffer {
  const blocks: Uint8Array[] = [];
  let size = 0;
  const stream = new ZstdStream((block) => {
    size += block.length;
    if (size > maxExpandedBytes) throw new Error(`it expands to more than ${maxExpandedBytes} bytes`);
    blocks.push(block);
  });
  stream.push(bytes, true);
  return Buffer.concat(blocks);
}

/** By the number that a batch's attributes give its codec. */
const decompressors: readonly ((bytes: Buffer) => Buffer)[] = [
  (bytes) => bytes,
  (bytes) => gunzipSync(bytes, { maxOutputLength: maxExpandedBytes }),
  unsnappy,
  (bytes) => decompressFrameSync(bytes),
  unzstd,
];

export function decompress(codec: number, bytes: Buffer): Buffer {
  const decompressor = decompressors[codec];
  if (!decompressor) throw new Error(`compression codec ${codec} is unknown`);
  return decompressor(bytes);
}

/** Compresses with snappy, where that is worth the time. */
export function compress(bytes: Buffer): { codec: number; bytes: Buffer } {
  const compressed = bytes.length < 2048 ? bytes : compressSync(bytes);
  return compressed.length < bytes.length ? { codec: 2, bytes: compressed } : { codec: 0, bytes };
}

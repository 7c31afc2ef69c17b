import { gunzipSync } from 'node:zlib';
import { compressionsAlgorithms } from '@platformatic/kafka';
import { Unzstd } from '../zstd.js';

/** gzip and zstd can expand a batch a thousandfold and more. */
const MAX_BATCH_BYTES = 256 << 20;
/**
 * Java's producer frames snappy in blocks, after this magic and two version numbers. Other
 * producers do not.
 */
const SNAPPY_JAVA_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const SNAPPY_JAVA_HEADER_BYTES = 16;

/** Indexed by the codec number in a batch's attributes. */
const CODECS: readonly ((packed: Buffer) => Buffer)[] = [
  (packed) => packed,
  (packed) => gunzipSync(packed, { maxOutputLength: MAX_BATCH_BYTES }),
  unsnappy,
  (packed) => compressionsAlgorithms.lz4.decompressSync(packed),
  unzstd,
];

export function decompress(codec: number, packed: Buffer): Buffer {
  const expand = CODECS[codec];
  if (!expand) throw new Error(`its codec, number ${codec}, is unknown`);
  return expand(packed);
}

function unsnappy(packed: Buffer): Buffer {
  const { snappy } = compressionsAlgorithms;
  if (!packed.subarray(0, SNAPPY_JAVA_MAGIC.length).equals(SNAPPY_JAVA_MAGIC))
    return snappy.decompressSync(packed);
  const blocks = [];
  for (let at = SNAPPY_JAVA_HEADER_BYTES; at < packed.length;) {
    const end = at + 4 + packed.readUInt32BE(at);
    blocks.push(snappy.decompressSync(packed.subarray(at + 4, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

function unzstd(packed: Buffer): Buffer {
  const zstd = new Unzstd();
  const parts = new Array<Buffer>();
  let size = 0;
  for (const part of zstd.expand(packed)) {
    parts.push(part);
    size += part.length;
    if (size > MAX_BATCH_BYTES) throw new Error('it expands to more than 256 MiB');
  }
  if (!zstd.isWhole) throw new Error('its zstd frame is truncated');
  return Buffer.concat(parts, size);
}

import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { decompress } from '../src/kafka/codecs.js';

const GZIP = 1;
const SNAPPY = 2;
const LZ4 = 3;
const ZSTD = 4;
const MIB = 1 << 20;

/** A zstd frame of blocks that each repeat one byte 128 KiB times. */
function zstdRuns(blocks) {
  const block = (isLast) => `0${isLast ? 3 : 2}001078`;
  return Buffer.from(`28b52ffd0038${block(false).repeat(blocks - 1)}${block(true)}`, 'hex');
}

test.each([GZIP, SNAPPY, LZ4, ZSTD, 5])('codec %i refuses what it did not make', (codec) => {
  expect(() => decompress(codec, Buffer.from('not compressed at all'))).toThrow();
});

test('zstd refuses a frame that is cut short, and still works after it', () => {
  expect(() => decompress(ZSTD, zstdRuns(8).subarray(0, -4))).toThrow();
  expect(decompress(ZSTD, zstdRuns(8)).equals(Buffer.alloc(MIB, 'x'))).toBe(true);
});

test('a batch cannot expand without bound', () => {
  expect(() => decompress(ZSTD, zstdRuns(80_000))).toThrow('256 MiB');
  const members = Array(257).fill(gzipSync(Buffer.alloc(MIB)));
  expect(() => decompress(GZIP, Buffer.concat(members))).toThrow(String(256 * MIB));
});

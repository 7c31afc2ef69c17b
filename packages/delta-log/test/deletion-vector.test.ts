import { writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { LocalStore } from '@lakegrep/storage';
import { coded, useScratch } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { locate, readDeletionVector } from '../src/deletion-vector.js';
import { decodeZ85 } from '../src/z85.js';

const scratch = useScratch();

// The magic, one bucket with the high key 0, and a Roaring array of the rows 3 and 4.
const DATA = Buffer.from(
  'd1d33964' + '0100000000000000' + '00000000' + '3a300000010000000000010010000000' + '03000400',
  'hex',
);

function stored(change = () => undefined) {
  const file = Buffer.concat([Buffer.alloc(5, 1), DATA, Buffer.alloc(4)]);
  file.writeUInt32BE(DATA.length, 1);
  file.writeUInt32BE(crc32(DATA), 5 + DATA.length);
  change(file);
  const path = scratch('vector.bin');
  writeFileSync(path, file);
  return {
    storageType: 'p',
    pathOrInlineDv: `file://${path}`,
    sizeInBytes: DATA.length,
    cardinality: 2,
  };
}

const read = (vector) => readDeletionVector(new LocalStore(), '/table', vector);

test('a relative vector is found by its prefix and Z85 UUID', () => {
  expect(locate('/table', { storageType: 'u', pathOrInlineDv: 'ab^-aqEH.-t@S}K{vb[*k^' })).toBe(
    '/table/ab/deletion_vector_d2c639aa-8816-431a-aaf6-d3fe2512ff61.bin',
  );
});

test.for([
  { storageType: 'x', pathOrInlineDv: 'ab^-aqEH.-t@S}K{vb[*k^' },
  { storageType: 'u', pathOrInlineDv: '~'.repeat(20) },
])('a vector that cannot be located is damage: %j', (vector) => {
  expect(() => locate('/table', vector)).toThrow(coded('DELTA_LOG_CORRUPT', '/table'));
});

test('Z85 may end in a short group', () => {
  expect(decodeZ85('HelloWorld').toString('hex')).toBe('864fd26fb559f75b');
  expect(decodeZ85('Hello##093').toString('hex')).toBe('864fd26f0300');
  expect(() => decodeZ85('##093Hello')).toThrow('not Z85');
});

test('positions count from the start of the file', async () => {
  const deleted = await read(stored());
  expect([...deleted.removeFrom(Uint32Array.of(0, 1, 3, 5), 0)]).toEqual([0, 1, 5]);
  expect([...deleted.removeFrom(Uint32Array.of(0, 1, 3, 5), 3)]).toEqual([3, 5]);
});

test('damage is an error, never a row that comes back', async () => {
  const flipped = stored((file) => (file[file.length - 6] ^= 1));
  await expect(read(flipped)).rejects.toThrow(coded('DELTA_LOG_CORRUPT', 'checksum'));
  await expect(read({ ...stored(), cardinality: 3 })).rejects.toThrow(
    coded('DELTA_LOG_CORRUPT', 'holds 2 rows'),
  );
  await expect(read({ ...stored(), storageType: 'i' })).rejects.toThrow(coded('DELTA_LOG_CORRUPT'));
});

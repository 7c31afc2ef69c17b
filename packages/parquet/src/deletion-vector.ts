import { crc32 } from 'node:zlib';
import { asBuffer } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';

// Delta and Iceberg store deletion vectors alike. Errors here have no code: each format adds its
// own.

const MAGIC = 1681511377;

/** In a file, a vector stands between its size and its checksum, both big-endian. */
export function unframeVector(bytes: Uint8Array): Uint8Array {
  const framed = asBuffer(bytes);
  const data = framed.subarray(4, -4);
  if (framed.length < 8 || framed.readUInt32BE(0) !== data.length) {
    throw new Error('its size differs from the recorded size');
  }
  if (framed.readUInt32BE(4 + data.length) !== crc32(data))
    throw new Error('it fails its checksum');
  return data;
}

export function decodeVector(data: Uint8Array, cardinality: number): native.RowSet {
  if (data.length < 4 || asBuffer(data).readUInt32LE(0) !== MAGIC)
    throw new Error('its magic number is missing');
  const rows = new native.RowSet(data.subarray(4));
  if (rows.size !== cardinality) {
    throw new Error(`it holds ${rows.size} rows where ${cardinality} are recorded`);
  }
  return rows;
}

/** The inverse of `decodeVector`. */
export function encodeVector(rows: native.RowSet): Uint8Array {
  const magic = Buffer.alloc(4);
  magic.writeUInt32LE(MAGIC);
  return Buffer.concat([magic, rows.encode()]);
}

export function frameVector(data: Uint8Array): Uint8Array {
  const framed = Buffer.concat([Buffer.alloc(4), data, Buffer.alloc(4)]);
  framed.writeUInt32BE(data.length);
  framed.writeUInt32BE(crc32(data), 4 + data.length);
  return framed;
}

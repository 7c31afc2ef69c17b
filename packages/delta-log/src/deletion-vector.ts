import { crc32 } from 'node:zlib';
import type { DeletedRows, Store } from '@lakegrep/core';
import { asBuffer, readRange } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { DeletionVector } from './actions.js';
import { parsing } from './log-error.js';
import { resolvePath } from './paths.js';
import { decodeZ85 } from './z85.js';

const MAGIC = 1681511377;
const ENCODED_UUID_LENGTH = 20;
/** The file's version byte comes before its first vector. */
const FIRST_OFFSET = 1;

export async function readDeletionVector(
  store: Store,
  table: string,
  vector: DeletionVector,
): Promise<DeletedRows> {
  const { storageType, pathOrInlineDv, offset = FIRST_OFFSET, sizeInBytes } = vector;
  const inLog = `A deletion vector in the log of ${table}`;
  if (storageType === 'i') {
    return parsing(inLog, () => decode(decodeZ85(pathOrInlineDv).subarray(0, sizeInBytes), vector));
  }
  const location = parsing(inLog, () => locate(table, vector));
  const framed = asBuffer(await readRange(store, location, { offset, length: sizeInBytes + 8 }));
  return parsing(location, () => decode(unframe(framed), vector));
}

export function locate(table: string, { storageType, pathOrInlineDv }: DeletionVector): string {
  if (storageType === 'p') return resolvePath(table, pathOrInlineDv);
  if (storageType !== 'u') throw new Error(`its storage type is ${storageType}`);
  const prefix = pathOrInlineDv.slice(0, -ENCODED_UUID_LENGTH);
  const hex = decodeZ85(pathOrInlineDv.slice(-ENCODED_UUID_LENGTH)).toString('hex');
  const uuid = hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  return `${table}/${prefix && `${prefix}/`}deletion_vector_${uuid}.bin`;
}

/** In a file, a vector stands between its size and its checksum, both big-endian. */
function unframe(framed: Buffer): Buffer {
  const data = framed.subarray(4, -4);
  if (framed.readUInt32BE(0) !== data.length) throw new Error('its size is not what the log says');
  if (framed.readUInt32BE(4 + data.length) !== crc32(data))
    throw new Error('it fails its checksum');
  return data;
}

function decode(data: Buffer, { cardinality }: DeletionVector): DeletedRows {
  if (data.length < 4 || data.readUInt32LE(0) !== MAGIC) throw new Error('its magic is missing');
  const rows = new native.RowSet(data.subarray(4));
  if (rows.size !== cardinality) {
    throw new Error(`it holds ${rows.size} rows where the log says ${cardinality}`);
  }
  return rows;
}

import type { DeletesReader, Store } from '@lakegrep/core';
import { readRange } from '@lakegrep/core/internal';
import { decodeVector, encodeVector, unframeVector } from '@lakegrep/parquet/internal';
import type { native } from '@lakegrep/tokenizer-native/internal';
import type { DeletionVector } from './actions.js';
import { parsing } from './log-error.js';
import { resolvePath } from './paths.js';
import { decodeZ85, encodeZ85 } from './z85.js';

const ENCODED_UUID_LENGTH = 20;
/** The file's version byte comes before its first vector. */
const FIRST_OFFSET = 1;

export interface VectorRecipe {
  readonly table: string;
  readonly vector: DeletionVector;
}

export function vectorReader(data: VectorRecipe): DeletesReader {
  return Object.assign((store: Store) => readDeletionVector(store, data.table, data.vector), {
    recipe: () => ({ format: 'Delta', data }),
  });
}

export async function readDeletionVector(
  store: Store,
  table: string,
  vector: DeletionVector,
): Promise<native.RowSet> {
  const { storageType, pathOrInlineDv, offset = FIRST_OFFSET, sizeInBytes, cardinality } = vector;
  if (storageType === 'i') {
    return parsing(inLog(table), () =>
      decodeVector(decodeZ85(pathOrInlineDv).subarray(0, sizeInBytes), cardinality),
    );
  }
  const location = locate(table, vector);
  const framed = await readRange(
    store,
    location,
    { offset, length: sizeInBytes + 8 },
    pathOrInlineDv,
  );
  return parsing(location, () => decodeVector(unframeVector(framed), cardinality));
}

export function inlineVector(rows: native.RowSet): DeletionVector {
  const data = encodeVector(rows);
  const padded = Buffer.concat([data], 4 * Math.ceil(data.length / 4));
  return {
    storageType: 'i',
    pathOrInlineDv: encodeZ85(padded),
    sizeInBytes: data.length,
    cardinality: rows.size,
  };
}

export function locate(table: string, { storageType, pathOrInlineDv }: DeletionVector): string {
  return parsing(inLog(table), () => {
    if (storageType === 'p') return resolvePath(table, pathOrInlineDv);
    if (storageType !== 'u') throw new Error(`its storage type ${storageType} is unknown`);
    const prefix = pathOrInlineDv.slice(0, -ENCODED_UUID_LENGTH);
    const hex = decodeZ85(pathOrInlineDv.slice(-ENCODED_UUID_LENGTH)).toString('hex');
    const uuid = hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    return `${table}/${prefix && `${prefix}/`}deletion_vector_${uuid}.bin`;
  });
}

function inLog(table: string): string {
  return `A deletion vector in the log of ${table}`;
}

import { createHash } from 'node:crypto';
import { load } from '@lakegrep/ingest';
import { addition, creation, jsonSource, writeCommit } from '@lakegrep/test-kit';
import { openTable } from '../src/index.js';

/** Appends the rows as one data file. */
export const append = (into, rows) => load([jsonSource(rows)], { into });

/** Opens a table on which any warning fails the test. */
export function open(location, options) {
  const onWarning = (warning) => {
    throw new Error(`Unexpected warning: ${warning.message}`);
  };
  return openTable(location, { onWarning, ...options });
}

export const requestId = (id) => createHash('md5').update(`${id}`).digest('hex');

/** Rows of about 100 bytes of text, so that 10,000 of them make a block. */
export function logRows(count, first = 0) {
  return Array.from({ length: count }, (_, offset) => {
    const id = first + offset;
    const msg = `the request ${requestId(id)} was answered in good time by one of our workers`;
    return { id, msg, detail: id % 3 === 0 ? null : `shard ${id % 16}` };
  });
}

/** A Delta table whose column `v` has these VARIANT values, each as its metadata and value. */
export async function variantTable(location, deltalake, values) {
  const encoded = values.map((parts) => parts.map((part) => Buffer.from(part).toString('base64')));
  await deltalake('write_variants', { path: `${location}/data.parquet`, values: encoded });
  const protocol = { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: ['variantType'] };
  writeCommit(location, 0, [
    ...creation({ v: 'variant' }, { protocol }),
    addition(location, 'data.parquet'),
  ]);
  return location;
}

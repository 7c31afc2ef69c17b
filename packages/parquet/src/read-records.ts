import type { Field, Store } from '@lakegrep/core';
import { asBuffer, checkArgument, is } from '@lakegrep/core/internal';
import type { FileLocation } from './footer.js';
import { ParquetFile } from './parquet-file.js';
import {
  type Encoding,
  everyRow,
  parseCells,
  RowGroupReader,
  type TextValues,
} from './row-group-reader.js';

/**
 * Reads `fields` of a Parquet file as parsed JSON, in batches. A field that the file lacks is null.
 *
 * This is meant for metadata, such as checkpoints: integers beyond 2^53 are rounded.
 */
export async function* readRecords(
  store: Store,
  location: FileLocation,
  fields: readonly Field[],
): AsyncGenerator<unknown[]> {
  checkArgument('The store', store, is.store);
  checkArgument(
    'The file',
    location,
    is.shaped('an object', { location: is.string, size: is.number }),
  );
  checkArgument('The fields', fields, is.fields);
  for await (const lines of readJsonLines(store, location, fields)) {
    yield lines.map((line): unknown => JSON.parse(line));
  }
}

/** Like `readRecords`, but yields unparsed JSON lines. */
async function* readJsonLines(
  store: Store,
  location: FileLocation,
  fields: readonly Field[],
): AsyncGenerator<string[]> {
  for await (const bytes of readAll(store, location, fields, 'jsonl')) {
    yield asBuffer(bytes).toString().split('\n').slice(0, -1);
  }
}

/** Like `readRecords`, but yields each value as plain text, which keeps every digit. */
export async function* readValues(
  store: Store,
  location: FileLocation,
  fields: readonly Field[],
): AsyncGenerator<TextValues[]> {
  for await (const bytes of readAll(store, location, fields, 'cells')) yield parseCells(bytes);
}

async function* readAll(
  store: Store,
  location: FileLocation,
  fields: readonly Field[],
  encoding: Encoding,
): AsyncGenerator<Uint8Array> {
  yield* readEncoded(store, await ParquetFile.open(store, location), fields, encoding);
}

/** Every row of an open file, in batches. */
export async function* readEncoded(
  store: Store,
  file: ParquetFile,
  fields: readonly Field[],
  encoding: Encoding,
): AsyncGenerator<Uint8Array> {
  const output = fields.map((field) => ({ field }));
  for (const group of file.rowGroups) {
    const reader = new RowGroupReader(store, file, group);
    try {
      const rows = everyRow({ start: 0, end: group.rowCount });
      for await (const { bytes } of reader.take(output, rows, encoding)) yield bytes;
    } finally {
      reader.release();
    }
  }
}

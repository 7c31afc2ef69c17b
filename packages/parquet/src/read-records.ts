import type { Field, Store } from '@lakegrep/core';
import { asBuffer } from '@lakegrep/core/internal';
import type { FileLocation } from './footer.js';
import { ParquetFile } from './parquet-file.js';
import { everyRow, RowGroupReader } from './row-group-reader.js';

/**
 * Reads `fields` of a Parquet file as parsed JSON, in batches. A field that the file lacks is null.
 *
 * This is for metadata, such as checkpoints: an integer past 2^53 comes out rounded.
 */
export async function* readRecords(
  store: Store,
  location: FileLocation,
  fields: readonly Field[],
): AsyncGenerator<unknown[]> {
  const file = await ParquetFile.open(store, location);
  const output = fields.map((field) => ({ field }));
  for (const group of file.rowGroups) {
    const reader = new RowGroupReader(store, file, group);
    try {
      const rows = everyRow({ start: 0, end: group.rowCount });
      for await (const { bytes } of reader.take(output, rows, 'jsonl')) {
        const lines = asBuffer(bytes).toString().split('\n').slice(0, -1);
        yield lines.map((line): unknown => JSON.parse(line));
      }
    } finally {
      reader.release();
    }
  }
}

import type { Store } from '@lakegrep/core';
import { json } from '@lakegrep/core/internal';
import { ParquetFile } from '@lakegrep/parquet/internal';
import { parse, stringify } from 'lossless-json';
import type { AddFile } from '../actions.js';
import { parseStatistics } from '../files/file-bounds.js';
import { resolvePath } from '../paths.js';

/**
 * The file's row count, including deleted rows. The file is opened only if the log has no count.
 */
export async function rowCountOf(store: Store, table: string, add: AddFile): Promise<number> {
  const location = resolvePath(table, add.path);
  return (
    recordedRows(add) ?? (await ParquetFile.open(store, { location, size: add.size })).rowCount
  );
}

export function recordedRows(add: AddFile): number | undefined {
  const { numRecords } = parseStatistics(add.stats);
  return typeof numRecords === 'number' ? numRecords : undefined;
}

/** Every digit of the other statistics is kept. */
export function withStatistics(add: AddFile, changes: json.JsonObject): AddFile {
  return { ...add, stats: stringify({ ...parseStatistics(add.stats, parse), ...changes }) };
}

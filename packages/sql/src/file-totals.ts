import type { DataFile, Snapshot } from '@lakegrep/core';
import { sum } from '@lakegrep/core/internal';
import { fileBatches } from '@lakegrep/query/internal';

export interface FileTotals {
  readonly count: number;
  readonly bytes: number;
  /** Taken from the first file. Undefined if the table has no files. */
  readonly partitionColumns: readonly string[] | undefined;
}

/** Totals an outline's files, streaming them so that they are never all in memory. */
export async function fileTotals(outline: Snapshot): Promise<FileTotals> {
  let first: DataFile | undefined;
  let count = 0;
  let bytes = 0;
  for await (const files of fileBatches(outline)) {
    first ??= files[0];
    count += files.length;
    bytes += sum(files, ({ size }) => size);
  }
  return { count, bytes, partitionColumns: first && [...first.constants.keys()] };
}

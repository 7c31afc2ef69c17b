import type { Field } from '@lakegrep/core';
import type { EncodedRows } from './encoded-rows.js';
import type { SearchStats } from './stats.js';

/** The columns of a result, and a function to highlight the matches in them. */
export interface ResultShape {
  readonly fields: readonly Field[];
  /** Returns where the pattern occurs in a value of the column, as ranges of string indexes. */
  readonly highlights: (column: string, text: string) => readonly { start: number; end: number }[];
}

/**
 * The rows of a search, as Arrow record batches in the table's order. Rows are read lazily, as they
 * are consumed. Every read of one `Results` starts from the same table version.
 */
export interface Results extends EncodedRows {
  /** Counts the matching rows, or with `onlyMatching` the matches. Only the searched columns are read. */
  count(): Promise<number>;
  /** Returns the columns of the rows, and a function to highlight matches. */
  shape(): Promise<ResultShape>;
  /** Statistics of the read so far. Undefined until reading starts. */
  readonly stats: SearchStats | undefined;
}

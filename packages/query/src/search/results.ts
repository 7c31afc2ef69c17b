import type { Field } from '@lakegrep/core';
import type { EncodedRows } from './encoded-rows.js';
import type { SearchStats } from './stats.js';

/** The columns of a result, and a way to mark what matched in them. */
export interface ResultShape {
  readonly fields: readonly Field[];
  /** Where the pattern stands in a value of the column, as ranges of string indexes. */
  readonly highlights: (column: string, text: string) => readonly { start: number; end: number }[];
}

/**
 * The rows of a search, as Arrow record batches in the table's order. Nothing is read until they
 * are asked for, and only as far as they are. All reads of one `Results` start from one version.
 */
export interface Results extends EncodedRows {
  /** Counts the rows. Only the searched columns are read. */
  count(): Promise<number>;
  shape(): Promise<ResultShape>;
  /** The cost of the reading so far. Undefined until reading starts. */
  readonly stats: SearchStats | undefined;
}

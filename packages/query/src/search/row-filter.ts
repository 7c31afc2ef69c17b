import type { DataFile, Field, FileFilter } from '@lakegrep/core';
import type { Predicate } from '@lakegrep/core/internal';

/** A condition on rows, compiled for one schema by a package that can evaluate expressions. */
export interface RowFilter {
  /** True of every row that is kept. Indexes can answer this part. */
  readonly predicate: Predicate | true;
  /** False for a file that holds no row to keep. */
  readonly mayHold?: (file: DataFile) => boolean;
  /** The same, or less of it, for a source that tests its files before it makes them. */
  readonly fileFilter?: FileFilter;
  /** Absent if the predicate is all of the condition. */
  readonly rest?: {
    readonly fields: readonly Field[];
    /** Returns the positions of the rows to keep, ascending, in a batch of rows encoded as Parquet. */
    keep(parquet: Uint8Array): Promise<number[]>;
  };
}

export interface RowCondition {
  /** A search asks once, and again only if it follows the table through a change of schema. */
  filterFor(schema: readonly Field[]): Promise<RowFilter>;
}

import type { DataFile, Field, FileFilter } from '@lakegrep/core';
import type { Predicate } from '@lakegrep/core/internal/search';

/** A condition on rows, compiled for one schema by a package that can evaluate expressions. */
export interface RowFilter {
  /** True of every row that is kept. Indexes can answer this part. */
  readonly predicate: Predicate | true;
  /** False for a file that holds no row to keep. */
  readonly mayHold?: (file: DataFile) => boolean;
  /** A form of `mayHold`, possibly weaker, for a source that filters files while it lists them. */
  readonly fileFilter?: FileFilter;
  /** The rest of the condition. Absent if `predicate` covers all of it. */
  readonly rest?: {
    readonly fields: readonly Field[];
    /** Returns the positions of the rows to keep, ascending, in a batch of rows encoded as Parquet. */
    keep(parquet: Uint8Array): Promise<number[]>;
  };
}

export interface RowCondition {
  /** Called once per search, and again only if the search follows the table through a schema change. */
  filterFor(schema: readonly Field[]): Promise<RowFilter>;
}

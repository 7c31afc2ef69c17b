import type { Field, LakegrepError, Store, TableSource } from '@lakegrep/core';
import type { FileCache } from '@lakegrep/parquet/internal';
import type { IndexRoot } from './indexes/index-root.js';

/** What all the calls on one open table share. */
export interface TableContext {
  readonly store: Store;
  readonly source: TableSource;
  /** The name of the format that opened it. */
  readonly format: string;
  readonly files: FileCache;
  readonly indexes: IndexRoot;
  readonly warn: (warning: LakegrepError) => void;
  readonly onTimeFilter?: (column: Field) => void;
}

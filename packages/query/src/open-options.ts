import type { Field, LakegrepError, Store, TableFormat } from '@lakegrep/core';
import { is, type OptionKinds } from '@lakegrep/core/internal';
import type { Coordinators } from '@lakegrep/delta-log';

export interface OpenOptions {
  /** Where the table's indexes are kept. The default is `_search_index` inside the table. */
  readonly indexDir?: string;
  /** Serves the table's files and its indexes. The default goes by the location: a path, or a URL of any store. */
  readonly store?: Store;
  /** The table formats to try, in order. The default is Delta, Iceberg and plain Parquet. */
  readonly formats?: readonly TableFormat[];
  /** The commit coordinators that a Delta table may name, besides `dynamodb`. */
  readonly coordinators?: Coordinators;
  /**
   * The first search goes by the version and the indexes that opening found. That saves a round
   * trip to an object store, where the search follows at once.
   */
  readonly firstReadAsOpened?: boolean;
  /** Hears of the column that each call's range of times goes by. The catalog clusters tables by that. */
  readonly onTimeFilter?: (column: Field) => void;
  /** Hears of trouble that cost time but no rows, such as a damaged index. */
  readonly onWarning?: (warning: LakegrepError) => void;
}

export const OPEN_OPTIONS: OptionKinds<OpenOptions> = {
  indexDir: is.string,
  store: is.store,
  formats: is.arrayOf(is.shaped('a TableFormat', { open: is.callback })),
  coordinators: is.coordinators,
  firstReadAsOpened: is.flag,
  onTimeFilter: is.callback,
  onWarning: is.callback,
};

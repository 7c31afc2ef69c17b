import type { Field, LakegrepError, Store, TableFormat } from '@lakegrep/core';
import { is, type OptionKinds } from '@lakegrep/core/internal';
import type { Coordinators } from '@lakegrep/delta-log';

export interface OpenOptions {
  /** Where the table's indexes are kept. The default is `_search_index` inside the table. */
  readonly indexDir?: string;
  /**
   * The store for the table's files and indexes. By default it is chosen from the location, which
   * may be a path or a URL.
   */
  readonly store?: Store;
  /** The table formats to try, in order. The default is Delta, Iceberg and plain Parquet. */
  readonly formats?: readonly TableFormat[];
  /** The commit coordinators that a Delta table may name, besides `dynamodb`. */
  readonly coordinators?: Coordinators;
  /**
   * Let the first search use the version and indexes that were found when the table was opened.
   * This saves a round trip to an object store when a search follows immediately.
   */
  readonly firstReadAsOpened?: boolean;
  /**
   * Called with the time column whenever a call filters by time. The catalog uses this to choose
   * clustering columns.
   */
  readonly onTimeFilter?: (column: Field) => void;
  /** Called for each problem that slows a call without changing its result, such as a damaged index. */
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

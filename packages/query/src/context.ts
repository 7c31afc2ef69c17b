import type { Field, LakegrepError, Store } from '@lakegrep/core';
import type { CapableSource } from '@lakegrep/core/internal';
import type { FileCache } from '@lakegrep/parquet/internal';
import type { IndexRoot, LiveIndex } from './indexes/index-root.js';
import type { FastLane } from './search/fast-lane.js';
import type { MemoryBudget } from './search/memory-budget.js';
import type { RowCondition } from './search/row-filter.js';

/** What all the calls on one open table share. */
export interface TableContext {
  readonly store: Store;
  readonly source: CapableSource;
  /** The name of the format that opened the table. */
  readonly format: string;
  readonly files: FileCache;
  readonly indexes: IndexRoot;
  readonly warn: (warning: LakegrepError) => void;
  readonly onTimeFilter?: (column: Field) => void;
  /**
   * With `firstReadAsOpened`, the first call returns the indexes that were found when the table was
   * opened.
   */
  readonly takeOpening?: () => readonly LiveIndex[] | undefined;
  /** Throws unless the table's user has the privilege. */
  readonly authorise?: (privilege: 'SELECT' | 'MODIFY') => void;
  /** A further condition on the rows of every search and read. */
  readonly where?: RowCondition;
  /** Set by a server, whose searches share their memory. */
  readonly budget?: MemoryBudget;
  /** Set with `budget` for one call. The call uses the lane's memory instead while it stays small. */
  readonly fastLane?: FastLane;
  /** Wraps each wait between the polls of a following search, during which the search holds no resources. */
  readonly whileIdle?: (waiting: Promise<void>) => Promise<void>;
}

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
  /** The name of the format that opened it. */
  readonly format: string;
  readonly files: FileCache;
  readonly indexes: IndexRoot;
  readonly warn: (warning: LakegrepError) => void;
  readonly onTimeFilter?: (column: Field) => void;
  /** Gives the indexes that opening found, once, if the first read may go by what opening found. */
  readonly takeOpening?: () => readonly LiveIndex[] | undefined;
  /** Throws unless the table's user has the privilege. */
  readonly authorise?: (privilege: 'SELECT' | 'MODIFY') => void;
  /** A further condition on the rows of every search and read. */
  readonly where?: RowCondition;
  /** Set by a server, whose searches share their memory. */
  readonly budget?: MemoryBudget;
  /** Set beside `budget` for one call, which uses it in place of that for as long as it is small. */
  readonly fastLane?: FastLane;
  /** Wraps each wait of a search that follows the table, during which it needs nothing. */
  readonly whileIdle?: (waiting: Promise<void>) => Promise<void>;
}

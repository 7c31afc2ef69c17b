import type { LongCallOptions } from '@lakegrep/core';
import type { LakehouseCaller, TableHandle } from '@lakegrep/lakehouse/internal';
import type { TableContext } from '@lakegrep/query/internal/open';
import type { RowDeleter } from '../retention/expiry.js';
import type { RowSorter } from '../rewrites/optimize.js';
import type { SchemaSurvey } from '../upgrades/schema-survey.js';

/**
 * The kind of a maintenance step. `backfill` copies catalog commits into the table's log, and
 * `upgrade` turns on a table feature. `cluster` and `compact` rewrite data files. `refresh` adds
 * new files to an index, `purge` removes its obsolete entries or segments, and `merge` joins its
 * segments. `expire` deletes rows that are older than the table's retention, and `vacuum` deletes
 * the files that such a table no longer needs.
 */
export type MaintenanceAction =
  | 'backfill'
  | 'upgrade'
  | 'cluster'
  | 'compact'
  | 'refresh'
  | 'purge'
  | 'merge'
  | 'expire'
  | 'vacuum';

/** The parts of maintenance that need a SQL engine. */
export interface SqlWork {
  readonly sortRows: RowSorter;
  readonly deleteRows: RowDeleter;
}

/** One maintenance task that a table needs. */
export interface Chore {
  readonly action: MaintenanceAction;
  /** Describes the task in a phrase that can follow "to", such as "compact 12 files". */
  readonly detail: string;
  /** Does the task. It must be safe to kill, and to run concurrently with any other writer. */
  readonly run: () => Promise<unknown>;
}

/** The state for maintaining one table in one round. */
export interface TableVisit {
  readonly caller: LakehouseCaller;
  readonly options: LongCallOptions;
  readonly sql: SqlWork;
  readonly table: TableHandle;
  readonly context: TableContext;
  /** Absent for a table that was given by its path. */
  readonly survey: SchemaSurvey | undefined;
  /** Set in a dry run once the table's files would have been rewritten. */
  wouldRewrite?: boolean;
}

/** Yields a table's chores lazily: each is planned only after the previous one has been run or skipped. */
export type Chores = (visit: TableVisit) => AsyncGenerator<Chore>;

import type { LongCallOptions } from '@lakegrep/core';
import type { LakehouseCaller, TableHandle } from '@lakegrep/lakehouse/internal';
import type { TableContext } from '@lakegrep/query/internal';
import type { RowSorter } from '../rewrites/optimize.js';
import type { SchemaSurvey } from '../upgrades/schema-survey.js';

export type MaintenanceAction =
  'backfill' | 'upgrade' | 'cluster' | 'compact' | 'refresh' | 'purge' | 'merge';

/** One thing that is due to a table. */
export interface Chore {
  readonly action: MaintenanceAction;
  /** What it is and why it is due, in a phrase that follows "to". */
  readonly detail: string;
  /** It must be safe to kill, and to run beside any other writer. */
  readonly run: () => Promise<unknown>;
}

/** One look at one table. */
export interface TableVisit {
  readonly caller: LakehouseCaller;
  readonly options: LongCallOptions;
  readonly sortRows: RowSorter;
  readonly table: TableHandle;
  readonly context: TableContext;
  /** Absent for a path. */
  readonly survey: SchemaSurvey | undefined;
  /** In a dry run, set once its files would have been rewritten. */
  wouldRewrite?: boolean;
}

/** It looks for the next chore only once the last has been done, or passed over. */
export type Chores = (visit: TableVisit) => AsyncGenerator<Chore>;

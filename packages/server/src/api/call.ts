import type { LongCallOptions } from '@lakegrep/core';
import type { LakehouseCaller } from '@lakegrep/lakehouse/internal';
import type { TableContext } from '@lakegrep/query/internal';
import type { SqlRunner } from '@lakegrep/sql/internal';
import type { Answer } from './answer.js';

/** The table of `lakegrep serve TABLE`. */
export interface OnlyTable {
  /** What callers know it by. */
  readonly name: string;
  readonly parts: readonly string[];
  /** Set unless it is the catalog's. */
  readonly location?: string;
}

/** What is known of a request so far. */
export interface ApiVisit {
  user?: string;
  /** That of a failure which came after the answer had started. */
  status?: number;
  bytes?: number;
  /** For the audit log. */
  readonly parameters: Record<string, string | undefined>;
}

/** What a route works with. */
export interface ApiCall {
  readonly caller: LakehouseCaller;
  /** Runs with the caller's privileges. */
  readonly sql: SqlRunner;
  readonly answer: Answer;
  readonly options: LongCallOptions;
  readonly visit: ApiVisit;
  readonly only: OnlyTable | undefined;
  /** What its searches share with those of other calls. */
  readonly pacing: Pick<TableContext, 'budget' | 'fastLane' | 'whileIdle'>;
}

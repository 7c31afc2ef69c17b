import type { LongCallOptions } from '@lakegrep/core';
import type { FileCache } from '@lakegrep/parquet/internal';
import type { CandidateFile } from './plan.js';
import type { BoundQuery } from './query.js';
import type { SearchTally } from './stats.js';

/** One run of a query, for the classes that read it in several steps. */
export interface SearchRun {
  readonly query: BoundQuery;
  readonly files: FileCache;
  readonly tally: SearchTally;
  readonly options: LongCallOptions;
  /** The files that may hold matches, in the table's order. */
  readonly candidates: readonly CandidateFile[];
}

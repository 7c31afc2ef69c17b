import type { LongCallOptions } from '@lakegrep/core';
import type { FileCache } from '@lakegrep/parquet/internal';
import { CLUSTER } from '../cluster/cluster.js';
import { Execution, type RowSource } from './execution.js';
import { type CandidateFile, candidateFiles } from './plan.js';
import type { BoundQuery } from './query.js';
import type { SearchRequest } from './request.js';
import type { SearchRun } from './search-run.js';
import type { SearchTally } from './stats.js';
import { timeColumn } from './time-range.js';

/** Chooses how a query is run. Each way but the plain one is loaded only when it is needed. */
export async function rowSourceOf(
  files: FileCache,
  { options, context }: SearchRequest,
  query: BoundQuery,
  tally: SearchTally,
): Promise<RowSource> {
  const { signal, newest, [CLUSTER]: cluster } = options;
  const here = (chosen: readonly CandidateFile[]): Execution =>
    new Execution(query, files, tally, { signal }, chosen);
  const elsewhere =
    cluster &&
    new (await import('../cluster/cluster-search.js')).ClusterSearch(
      cluster,
      query,
      tally,
      options,
      here,
    );
  if (!newest && !context && query.limitPerSource === undefined)
    return elsewhere ?? new Execution(query, files, tally, options);

  const run = async (calls: LongCallOptions): Promise<SearchRun> => {
    const candidates = (await elsewhere?.narrowed()) ?? candidateFiles(query);
    return { query, files, tally, options: calls, candidates };
  };
  if (!newest)
    return new (await import('./rows-in-context.js')).RowsInContext(await run(options), context);
  const field = timeColumn(
    query.snapshot.schema,
    options.timeColumn,
    'Newest first needs a time column to sort by',
  );
  // Each wave of files would report its own progress.
  return new (await import('./newest-rows.js')).NewestRows(await run({ signal }), field);
}

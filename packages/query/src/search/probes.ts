// Small reads that a note needs after a search. They are not in the search's statistics.
import type { DataFile, TableSource } from '@lakegrep/core';
import type { Predicate } from '@lakegrep/core/internal/search';
import type { FileCache } from '@lakegrep/parquet/internal';
import { Execution } from './execution.js';
import { type CandidateFile, candidateFiles } from './plan.js';
import { type BoundQuery, unconditional } from './query.js';
import type { SearchRequest } from './request.js';
import { SearchTally } from './stats.js';

/** A search whose rows have been read. */
export interface FinishedSearch {
  readonly request: SearchRequest;
  readonly query: BoundQuery;
  readonly files: FileCache;
  /** Absent for a part of a stream. */
  readonly source?: TableSource;
  readonly tally: SearchTally;
}

/** Whether any of the first `rows` rows of some file passes, whatever the search's other conditions. */
export async function someRow(
  search: FinishedSearch,
  predicate: Predicate,
  files: readonly DataFile[],
  rows = Infinity,
): Promise<boolean> {
  const probe = { ...unconditional(search.query), predicate, times: undefined, limit: 1 };
  // The candidate rows that a share gave are for the search's own predicate.
  const whole = files.map((file) => (file.candidates ? { ...file, candidates: undefined } : file));
  const within = [{ start: 0, end: rows }];
  const candidates = candidateFiles(probe, whole).map((each) => ({ ...each, within }));
  return (await probing(search, probe, candidates).count()) > 0;
}

export function probing(
  { files, request }: FinishedSearch,
  probe: BoundQuery,
  candidates: readonly CandidateFile[],
): Execution {
  const options = { signal: request.options.signal };
  return new Execution(probe, files, new SearchTally(probe, 0, false), options, candidates);
}

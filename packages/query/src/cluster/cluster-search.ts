import type { LongCallOptions } from '@lakegrep/core';
import { collect, present, sum } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import type { Execution } from '../search/execution.js';
import {
  type CandidateFile,
  candidateFiles,
  inspectAll,
  type InspectedFile,
  withEvidence,
} from '../search/plan.js';
import type { BoundQuery } from '../search/query.js';
import type { SearchTally } from '../search/stats.js';
import { type Cluster, sharesOf } from './cluster.js';
import { toPortable } from './portable-file.js';
import type { SearchTask } from './tasks.js';

const FULL_TASK = { bytes: 256 << 20, files: 1000 };

interface Share {
  readonly candidates: readonly InspectedFile[];
  readonly task: SearchTask;
}

/** Shares out the files that the indexes leave, in the table's order. */
export async function searchShares(
  query: BoundQuery,
  wants: SearchTask['wants'],
): Promise<Share[]> {
  const { store, times, output } = query;
  const all = query.limit > 0 ? await collect(inspectAll(query, candidateFiles(query))) : [];
  return sharesOf(all, ({ file }) => file, FULL_TASK).map((candidates) => ({
    candidates,
    task: {
      kind: 'search',
      grants: store.grants,
      candidates: candidates.map((each) => ({
        file: toPortable(withEvidence(query, each)),
        predicate: each.predicate,
      })),
      times,
      output,
      limit: wants === 'places' ? Infinity : query.limit,
      wants,
    },
  }));
}

/**
 * Runs a query's tasks on a cluster, and gives what `Execution` would. It finishes a task `here` if
 * its rows were too many to send, cross the limit, or must pass a condition that only DuckDB decides.
 */
export class ClusterSearch {
  constructor(
    private readonly cluster: Cluster,
    private readonly query: BoundQuery,
    private readonly tally: SearchTally,
    private readonly options: LongCallOptions,
    private readonly here: (candidates: readonly CandidateFile[]) => Execution,
  ) {}

  async count(): Promise<number> {
    await collect(this.batches('count'));
    return this.tally.rowsMatched;
  }

  async *batches(wants: Encoding | 'count'): AsyncGenerator<Uint8Array> {
    const { query, tally, options } = this;
    const shares = await searchShares(query, query.rest ? 'places' : wants);
    const sizeOf = ({ candidates }: Share): number => sum(candidates, ({ file }) => file.size);
    const tasks = shares.map(({ task }) => task);
    const totalBytes = sum(shares, sizeOf);
    let doneBytes = 0;

    for await (const results of this.cluster.run(tasks, options.signal)) {
      for (const { rows, places, requests, bytesRead } of results) {
        const share = present(shares.shift());
        query.store.requests += requests;
        query.store.bytesRead += bytesRead;
        for (const candidate of share.candidates) tally.countCandidate(candidate);

        if (rows && tally.rowsMatched + rows.count <= query.limit) {
          tally.rowsMatched += rows.count;
          yield* rows.batches;
        } else {
          const left = share.candidates.map((each, at) => ({ ...each, within: places?.[at] }));
          const execution = this.here(left.filter(({ within }) => within?.length !== 0));
          if (wants === 'count') await execution.count();
          else yield* execution.batches(wants);
        }
        tally.end();
        if (tally.rowsMatched >= query.limit) return;
        options.onProgress?.({
          stage: 'Reading',
          doneBytes: (doneBytes += sizeOf(share)),
          totalBytes,
        });
      }
    }
  }
}

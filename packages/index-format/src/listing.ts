import { partitionPoint } from '@lakegrep/core/internal';
import type { Hits } from './hits.js';
import { type ListedFile, runsIn } from './listed-file.js';

interface OwnedRun {
  readonly first: number;
  readonly end: number;
  readonly file: ListedFile;
}

/** Some or all of a segment's files. */
export class Listing {
  /**
   * Sorted by block number. Built at the first hit, so a segment with no hits never pays for it.
   */
  #runs: OwnedRun[] | undefined;

  constructor(readonly files: readonly ListedFile[]) {}

  /**
   * Returns the files that have a hit in any leaf. The cost grows with their number, not with the
   * size of the listing.
   */
  filesHit(hits: Hits): Set<ListedFile> {
    const found = new Set<ListedFile>();
    let number = hits.first(0);
    while (number !== undefined) {
      const hit = number;
      const runs = (this.#runs ??= this.#sortedRuns());
      const run = runs[partitionPoint(runs, ({ end }) => end <= hit)];
      if (!run) break;
      if (run.first <= hit) found.add(run.file);
      number = hits.first(run.first <= hit ? run.end : run.first);
    }
    return found;
  }

  #sortedRuns(): OwnedRun[] {
    const runs = this.files.flatMap((file) =>
      runsIn(file.runs).map(({ first, count }) => ({ first, end: first + count, file })),
    );
    return runs.sort((a, b) => a.first - b.first);
  }
}

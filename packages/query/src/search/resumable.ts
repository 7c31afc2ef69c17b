import type { DataFile } from '@lakegrep/core';
import { intersection } from '@lakegrep/core/internal/search';
import type { EncodedPiece } from '@lakegrep/parquet/internal';
import { shareEventLoop } from './fast-lane.js';
import type { Loan } from './loan.js';
import type { CandidateFile } from './plan.js';
import type { WorkCounter } from './stats.js';

type SearchPass = (
  candidates: readonly CandidateFile[],
  isResumed: boolean,
) => AsyncGenerator<FromFile<EncodedPiece>>;

/**
 * Yields the rows of a pass over the candidates. If the consumer is slow, the pass is ended, which
 * frees everything that it read ahead. A new pass then starts after the last row that was yielded.
 */
export async function* resumable(
  all: readonly CandidateFile[],
  loan: Loan,
  tally: WorkCounter,
  startPass: SearchPass,
): AsyncGenerator<FromFile<EncodedPiece>> {
  let rowsGiven = tally.rowsMatched;
  let left: readonly CandidateFile[] | undefined = all;
  while (left) {
    const candidates: readonly CandidateFile[] = left;
    const pass = startPass(candidates, candidates !== all);
    left = undefined;
    tally.rowsMatched = rowsGiven;
    for await (const piece of pass) {
      if (loan.isLarge) await shareEventLoop();
      rowsGiven += piece.batch.count;
      const endWait = loan.awaitConsumer(() => {
        left = after(candidates, piece.file, piece.batch.lastRow);
        void pass.return(undefined);
      });
      try {
        yield piece;
      } finally {
        endWait();
      }
    }
  }
}

function after(candidates: readonly CandidateFile[], file: DataFile, row: number): CandidateFile[] {
  const later = [{ start: row + 1, end: Infinity }];
  return candidates
    .slice(candidates.findIndex((each) => each.file === file))
    .map((each, at) =>
      at > 0 ? each : { ...each, within: intersection(each.within ?? later, later) },
    );
}

export interface FromFile<T> {
  readonly file: DataFile;
  readonly batch: T;
}

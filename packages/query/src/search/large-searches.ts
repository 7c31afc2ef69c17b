// Decides from a search's plan whether it is too large for the fast lane.
import { sum } from '@lakegrep/core/internal';
import { atomsOf } from '@lakegrep/core/internal/search';
import { type CandidateFile, candidateRows, inspectAll } from './plan.js';
import type { BoundQuery } from './query.js';

/** A small search reads at most this many bytes of whole files, or this many candidate rows. */
const SMALL_FILE_BYTES = 8 << 20;

const SMALL_ROWS = 250_000;

/** A search with a limit as low as this may well end early, so it starts as a small one. */
const SMALL_LIMIT = 1000;

/** Takes a search out of its fast lane, if its plan shows that it is large. */
export async function leaveIfLarge(
  query: BoundQuery,
  candidates: readonly CandidateFile[],
): Promise<void> {
  const lane = query.fastLane;
  if (lane && (lane.hasLeft || (await isLarge(query, candidates)))) await lane.leave();
}

async function isLarge(query: BoundQuery, candidates: readonly CandidateFile[]): Promise<boolean> {
  const { predicate, limit } = query;
  // A regular expression can take seconds over one page.
  if (predicate !== true && atomsOf(predicate).some(({ needle }) => needle.isRegex))
    return candidates.length > 0;
  if (limit <= SMALL_LIMIT) return false;
  let share = 0;
  for await (const candidate of inspectAll(query, candidates)) {
    const rows = sum(candidateRows(candidate, Infinity), ({ start, end }) => end - start);
    share += Math.min(rows / SMALL_ROWS, candidate.file.size / SMALL_FILE_BYTES);
    if (share > 1) return true;
  }
  return false;
}

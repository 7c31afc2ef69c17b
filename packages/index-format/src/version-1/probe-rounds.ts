import { isUrl } from '@lakegrep/core/internal';

/**
 * A hash rules out over half of the blocks that lack it. So one for each doubling of the blocks,
 * and these few more, usually leave only true matches.
 */
const SPARE_HASHES = 6;
/** Further rounds are for needles that are mostly common text. */
const MAX_ROUNDS = 4;

/**
 * Probes a needle's hashes over successive rounds of reads. `narrow` applies some hashes to the
 * blocks, and returns how many blocks are left. It need not count beyond two.
 */
export async function probeInRounds(
  location: string,
  blockCount: number,
  hashes: readonly number[],
  narrow: (hashes: readonly number[]) => Promise<number>,
): Promise<void> {
  const doublings = Math.ceil(Math.log2(blockCount + 1));
  const perRound = doublings + SPARE_HASHES;
  // On a local disk a read costs no round trip, so the spare hashes are read only if some block is
  // left.
  const atOnce = isUrl(location) ? perRound : doublings;
  let unused = hashes;
  for (let round = 0; round < MAX_ROUNDS && unused.length > 0; round++) {
    // Neighbouring grams tend to occur together, so each round spreads over the whole needle.
    const { length } = unused;
    const isTaken = (at: number): boolean => (at * perRound) % length < perRound;
    const taken = unused.filter((_, at) => isTaken(at));
    unused = unused.filter((_, at) => !isTaken(at));

    let left = await narrow(taken.slice(0, atOnce));
    if (left > 0 && taken.length > atOnce) left = await narrow(taken.slice(atOnce));
    if (left <= 1) return;
  }
}

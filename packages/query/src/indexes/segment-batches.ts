import type { TimedFile } from './build.js';
import type { Sizes } from './sizes.js';

/** A segment is published once it has a batch's bytes or either of these, so that a killed build loses little. */
export const BATCH_FILES = 20_000;
const MAX_MS = 30_000;

/**
 * Shares files out among segments. A batch hands out files for as long as its segment should take
 * more. Use each up before asking for the next.
 */
export function* segmentBatches(
  all: readonly TimedFile[],
  sizes: Sizes,
): Generator<Iterable<TimedFile>> {
  let next = 0;
  function* take(): Generator<TimedFile> {
    const first = next;
    const deadline = Date.now() + MAX_MS;
    let bytes = 0;
    for (let timed = all[next]; timed; timed = all[next]) {
      next++;
      bytes += timed.file.size;
      yield timed;
      const isFull = bytes >= sizes.batch || next - first >= BATCH_FILES;
      if (isFull || Date.now() >= deadline) return;
    }
  }
  while (next < all.length) yield take();
}

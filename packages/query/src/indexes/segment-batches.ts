import type { TimedFile } from './build.js';
import type { Sizes } from './sizes.js';

/**
 * A segment is published once it reaches `sizes.batch` bytes or either of these limits, so that a
 * killed build loses little.
 */
export const BATCH_FILES = 20_000;
const MAX_MS = 30_000;

/**
 * Divides files among segments. Each batch yields files until its segment is full, and must be
 * consumed before the next batch is requested.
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

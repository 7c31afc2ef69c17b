import type { Segment } from '@lakegrep/index-format/internal';

/** Segments are not merged past this size: the rewrite would cost more than the probes saved. */
const FULL_BYTES = 64 << 20;
const MIN_SEGMENTS = 4;
/** A segment joins a merge only if it is at most this many times the size of the smaller ones. */
const MAX_RATIO = 2;

/**
 * The small segments that are due to become one, if any. Their number stays logarithmic in the
 * number of refreshes, and so does the number of times that a block is rewritten.
 */
export function dueForMerge<T extends Pick<Segment, 'entry'>>(
  segments: readonly T[],
  isFull: boolean,
): T[] {
  const chosen: T[] = [];
  let bytes = 0;
  for (const segment of segments.toSorted((a, b) => a.entry.size - b.entry.size)) {
    const { size } = segment.entry;
    if (bytes + size > FULL_BYTES) break;
    if (!isFull && chosen.length >= 2 && size > MAX_RATIO * bytes) break;
    chosen.push(segment);
    bytes += size;
  }
  return chosen.length >= (isFull ? 2 : MIN_SEGMENTS) ? chosen : [];
}

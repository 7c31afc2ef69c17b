import type { DataFile } from '@lakegrep/core';

/** A segment is published once it has any of these, so that a killed build loses little. */
export const FULL_SEGMENT = { bytes: 1 << 30, files: 20_000 };
const MAX_MS = 30_000;

/**
 * Shares files out among segments. A batch hands out files for as long as its segment should take
 * more. Use each up before asking for the next.
 */
export function* segmentBatches(all: readonly DataFile[]): Generator<Iterable<DataFile>> {
  let next = 0;
  function* take(): Generator<DataFile> {
    const [first, deadline] = [next, Date.now() + MAX_MS];
    let bytes = 0;
    for (let file = all[next]; file; file = all[next]) {
      next++;
      bytes += file.size;
      yield file;
      const isFull = bytes >= FULL_SEGMENT.bytes || next - first >= FULL_SEGMENT.files;
      if (isFull || Date.now() >= deadline) return;
    }
  }
  while (next < all.length) yield take();
}

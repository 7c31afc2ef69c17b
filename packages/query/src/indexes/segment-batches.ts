import type { DataFile } from '@lakegrep/core';

/** A segment is published once it has any of these, so that a killed build loses little. */
const MAX_TABLE_BYTES = 1 << 30;
const MAX_FILES = 20_000;
const MAX_MS = 30_000;

export interface Batch {
  /** Hands out files for as long as the segment should take more. */
  readonly files: Iterable<DataFile>;
  /** Grows as they are handed out. */
  readonly takenIds: readonly string[];
}

/** Shares files out among segments. Use each batch up before asking for the next. */
export function* segmentBatches(all: readonly DataFile[]): Generator<Batch> {
  let next = 0;
  function* take(takenIds: string[]): Generator<DataFile> {
    const deadline = Date.now() + MAX_MS;
    let bytes = 0;
    for (let file = all[next]; file; file = all[next]) {
      next++;
      bytes += file.size;
      takenIds.push(file.id);
      yield file;
      if (bytes >= MAX_TABLE_BYTES || takenIds.length >= MAX_FILES || Date.now() >= deadline)
        return;
    }
  }
  while (next < all.length) {
    const takenIds: string[] = [];
    yield { files: take(takenIds), takenIds };
  }
}

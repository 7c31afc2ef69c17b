import type { DataFile, Snapshot } from '@lakegrep/core';

/** Yields all the files of a snapshot or an outline, in any order. Streams them if the source can. */
export async function* fileBatches(snapshot: Snapshot): AsyncGenerator<readonly DataFile[]> {
  if (snapshot.fileBatches) yield* snapshot.fileBatches();
  else yield ((await snapshot.fetchFiles?.(undefined)) ?? snapshot).files;
}

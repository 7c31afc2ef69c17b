import { type DataFile, LakegrepError } from '@lakegrep/core';
import { present, sum, type TextLeaf } from '@lakegrep/core/internal';
import type { BuiltSegment } from '../indexes/build-segment.js';
import type { LiveIndex } from '../indexes/index-root.js';
import { FULL_SEGMENT } from '../indexes/segment-batches.js';
import type { MeteredStore } from '../metered-store.js';
import { type Cluster, sharesOf } from './cluster.js';
import { toPortable } from './portable-file.js';
import type { IndexTask } from './tasks.js';

export interface Build extends LiveIndex {
  readonly store: MeteredStore;
  readonly leaves: readonly TextLeaf[];
  readonly files: readonly DataFile[];
  readonly signal: AbortSignal | undefined;
  readonly onDone: (bytes: number) => void;
}

/** Gives segments that are in the store and ready to be published, some at a time. */
export async function* buildOn(
  cluster: Cluster,
  { store, folder, manifest, leaves, files, signal, onDone }: Build,
): AsyncGenerator<readonly BuiltSegment[]> {
  const shares = sharesOf(files, (file) => file, FULL_SEGMENT);
  const tasks = shares.map((share): IndexTask => ({
    kind: 'index',
    grants: store.grants,
    folder: folder.location,
    index: { id: manifest.id, tokenizer: manifest.tokenizer },
    leaves,
    // An index knows nothing of deleted rows.
    files: share.map((file) => toPortable({ ...file, readDeletes: undefined })),
  }));

  for await (const built of cluster.run(tasks, signal)) {
    for (const { entry } of built) {
      if (!(await store.stat(`${folder.location}/${entry.name}`))) {
        const detail = `What another machine wrote to ${folder.location} is not there. Keep the index in a store, or on a file system that all the machines share.`;
        throw new LakegrepError('FILE_NOT_FOUND', detail);
      }
      onDone(sum(present(shares.shift()), (file) => file.size));
    }
    yield built;
  }
}

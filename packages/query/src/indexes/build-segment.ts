import type { DataFile } from '@lakegrep/core';
import type { TextLeaf } from '@lakegrep/core/internal';
import type { IndexFolder, Manifest, SegmentEntry } from '@lakegrep/index-format/internal';
import type { MeteredStore } from '../metered-store.js';
import { Entries } from './entry-ids.js';
import { signFiles } from './sign-files.js';

/** A segment that is in the store, and what a manifest needs in order to name it. */
export interface BuiltSegment extends Pick<Entries, 'readings'> {
  readonly entry: SegmentEntry;
}

export async function buildSegment(
  store: MeteredStore,
  folder: IndexFolder,
  index: Pick<Manifest, 'id' | 'tokenizer'>,
  leaves: readonly TextLeaf[],
  files: Iterable<DataFile>,
  onDone: (bytes: number) => void = () => undefined,
): Promise<BuiltSegment> {
  const entries = new Entries();
  const blocks = signFiles(store, files, entries, leaves, index.tokenizer, onDone);
  const entry = await folder.writeSegment(store, index, entries.ids, blocks);
  return { entry, readings: entries.readings };
}

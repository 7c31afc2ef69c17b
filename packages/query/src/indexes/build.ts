import type { DataFile } from '@lakegrep/core';
import type { TextLeaf } from '@lakegrep/core/internal/search';
import type { IndexFolder, IndexIdentity } from '@lakegrep/index-format/internal';
import type { MeteredStore } from '../metered-store.js';
import type { Sizes } from './sizes.js';

/** What all the segments of one build share. */
export interface Build {
  readonly store: MeteredStore;
  readonly index: { readonly folder: IndexFolder; readonly manifest: IndexIdentity };
  readonly leaves: readonly TextLeaf[];
  readonly sizes: Sizes;
  /** Called with the bytes of data files that have been read. */
  readonly onDone: (bytes: number) => void;
}

/** A data file with the time by which the index sorts it. */
export interface TimedFile<File = DataFile> {
  readonly file: File;
  readonly time: number;
}

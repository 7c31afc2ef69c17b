import type { LakegrepError, Snapshot, Store } from '@lakegrep/core';
import { sum } from '@lakegrep/core/internal';
import type { Tokenizer } from '@lakegrep/tokenizer-native';
import { currentNames } from '../columns.js';
import type { LiveIndex } from './index-root.js';
import { droppedShare, dueMerges, mergeInputs, UNLIMITED } from './merge-policy.js';
import { sizesOf } from './sizes.js';
import { IndexSurvey } from './survey.js';

export type IndexDescription = Tokenizer & {
  readonly name: string;
  readonly columns: readonly string[];
  readonly location: string;
  readonly autoRefresh: boolean;
  /** The size of the segments in use. */
  readonly indexBytes: number;
  readonly segments: number;
  /** Segments that are of format 1, or are due to be merged. A refresh with `merge` replaces them. */
  readonly segmentsToMerge: number;
  /** Files of the table that the index describes. */
  readonly filesIndexed: number;
  /** Files of the table that it does not. Searches scan them until a refresh. */
  readonly filesUnindexed: number;
  /** Files that it describes and the table no longer has. A full refresh drops them. */
  readonly filesStale: number;
};

export interface IndexState {
  readonly description: IndexDescription;
  /** How many spare entries a refresh with `merge` would drop. */
  readonly filesToPurge: number;
}

/** `snapshot` may be an outline. */
export async function describe(
  store: Store,
  index: LiveIndex,
  snapshot: Snapshot,
  warn: (warning: LakegrepError) => void,
): Promise<IndexState> {
  const { manifest, folder } = index;
  const survey = await IndexSurvey.take(store, index, snapshot, {
    checksTimes: true,
    onDamage: (damage) => warn(damage),
  });
  const limits = { ...UNLIMITED, sizes: sizesOf({}) };
  const judged = mergeInputs(manifest, survey.spareEntries());
  const expired = judged.filter((input) => droppedShare(input) === 1);
  const merged = dueMerges(
    judged.filter((input) => !expired.includes(input)),
    limits,
  ).flat();
  return {
    description: {
      name: manifest.name,
      columns: currentNames(snapshot.schema, manifest.columns),
      ...manifest.tokenizer,
      location: folder.location,
      autoRefresh: manifest.autoRefresh ?? false,
      indexBytes: sum(manifest.segments, (segment) => segment.size),
      segments: manifest.segments.length,
      segmentsToMerge: sum(manifest.segments, ({ format }) => Number(!format)) + merged.length,
      filesIndexed: survey.filesIndexed,
      filesUnindexed: survey.filesUnindexed,
      filesStale: survey.filesStale,
    },
    filesToPurge: sum([...expired, ...merged], ({ dropped = [] }) => sum(dropped, Number)),
  };
}

import type { LakegrepError, Snapshot, Store } from '@lakegrep/core';
import { sum } from '@lakegrep/core/internal';
import type { Tokenizer } from '@lakegrep/tokenizer-native';
import { currentNames } from '../columns.js';
import type { LiveIndex } from './index-root.js';
import { droppedShare, dueMerges, mergeInputs, UNLIMITED } from './merge-policy.js';
import { sizesOf } from './sizes.js';
import { IndexSurvey } from './survey.js';

/** An index's settings, its size, and how well it covers the table's latest version. */
export type IndexDescription = Tokenizer & {
  readonly name: string;
  readonly columns: readonly string[];
  /** Set if the columns' integers are indexed too. */
  readonly numbers?: true;
  /** The index's folder. */
  readonly location: string;
  /** Whether `load` and SQL refresh the index after each write to the table. */
  readonly autoRefresh: boolean;
  /** The total size of the segments in use. */
  readonly indexBytes: number;
  /** The number of segments in use. A segment is one file of the index. */
  readonly segments: number;
  /**
   * The number of segments that are in format 1 or are due to be merged. A refresh with `merge`
   * replaces them.
   */
  readonly segmentsToMerge: number;
  /** The number of the table's files that the index covers. */
  readonly filesIndexed: number;
  /** The number of the table's files that the index does not cover. Searches scan them until a refresh. */
  readonly filesUnindexed: number;
  /** The number of indexed files that are no longer in the table. A full refresh drops their entries. */
  readonly filesStale: number;
};

export interface IndexState {
  readonly description: IndexDescription;
  /** The number of stale or duplicate entries that a refresh with `merge` would drop. */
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
      ...(manifest.numbers && { numbers: true }),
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

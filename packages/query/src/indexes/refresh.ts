import { type DataFile, LakegrepError, type LongCallOptions, type Snapshot } from '@lakegrep/core';
import { hasCode, present, sum } from '@lakegrep/core/internal';
import type { TextLeaf } from '@lakegrep/core/internal/search';
import { byTime, NO_TIME, type SegmentEntry, sweep } from '@lakegrep/index-format/internal';
import { CLUSTER, type Clustered } from '../cluster/cluster.js';
import { indexedParts, leavesOf, searchableColumns } from '../columns.js';
import type { MeteredStore } from '../metered-store.js';
import type { Build, TimedFile } from './build.js';
import { buildSegment, type BuiltSegment } from './build-segment.js';
import { chooseTimeKey, timesBy } from './file-times.js';
import type { LiveIndex } from './index-root.js';
import { type MergeLimits, UNLIMITED } from './merge-policy.js';
import { Publisher } from './publisher.js';
import { Rewriter } from './rewriter.js';
import { segmentBatches } from './segment-batches.js';
import { type Scaled, type Sizes, sizesOf } from './sizes.js';
import { IndexSurvey } from './survey.js';

export interface RefreshOptions extends LongCallOptions {
  /**
   * Also run every merge that is due, however large, and drop the entries of files that are no
   * longer in the table where that is cheap.
   */
  readonly merge?: boolean;
  /** Like `merge`, but drop every such entry, and check the whole index for damage. */
  readonly full?: boolean;
}

/** How much of an index an ordinary refresh reads to look for damage. */
const CHECKED_BYTES = 256 << 20;
/** An ordinary refresh runs merges of up to this many times the index bytes that it added. */
const MERGED_PER_BYTE_ADDED = 8;
/** A long build stops to merge after this many segments, which keeps its manifest small. */
const SEGMENTS_BETWEEN_MERGES = 256;

/**
 * Brings one index up to date with one snapshot. Safe to run concurrently with other refreshes, a
 * drop and searches.
 */
export class Refresh {
  readonly #index: Publisher;
  readonly #rewriter: Rewriter;
  readonly #sizes: Sizes;
  /**
   * The segments that predate the snapshot. Later segments may be another writer's, and cover newer
   * files.
   */
  readonly #predating: ReadonlySet<string>;
  #filesAdded = 0;
  #bytesAdded = 0;

  /** `index` must have been read before `snapshot`, which may be an outline. */
  constructor(
    private readonly store: MeteredStore,
    index: LiveIndex,
    private readonly snapshot: Snapshot,
    private readonly options: RefreshOptions & Clustered & Scaled,
  ) {
    this.#index = new Publisher(store, index, snapshot.tableId);
    this.#rewriter = new Rewriter(store, this.#index, options);
    this.#sizes = sizesOf(options);
    this.#predating = new Set(index.manifest.segments.map(({ name }) => name));
  }

  /** Returns the number of files that were indexed. With `isAfterWrite`, skips the work that can wait. */
  async run({ isAfterWrite = false } = {}): Promise<number> {
    try {
      await this.#steps(isAfterWrite);
      return this.#filesAdded;
    } catch (error) {
      // A concurrent drop deletes the index's files during a refresh, even a file that is being written.
      if (!hasCode(error, 'FILE_NOT_FOUND', 'INDEX_CORRUPT')) throw error;
      const { manifest } = await this.#index.folder.head(this.store);
      if (manifest?.id !== this.#index.manifest.id) throw this.#index.overtaken('dropped');
      // A merge reads every byte, so it can find damage that the first check missed.
      const suspects = manifest.segments.filter(({ name }) =>
        this.#rewriter.unread.some((each) => each.name === name),
      );
      if (!(await this.#dropUnsound(suspects, Infinity))) throw error;
      return this.run({ isAfterWrite });
    }
  }

  async #steps(isAfterWrite: boolean): Promise<void> {
    const { store, snapshot } = this;
    const { full, merge } = this.options;
    const index = this.#index;
    await this.#adoptTable();
    const checked = full ? Infinity : isAfterWrite ? 0 : CHECKED_BYTES;
    await this.#dropUnsound(index.manifest.segments, checked);
    if (!isAfterWrite) await this.#rewriter.convert(snapshot);

    const damaged: SegmentEntry[] = [];
    const survey = await IndexSurvey.take(store, index, snapshot, {
      checksTimes: !isAfterWrite,
      onDamage: (_, entry) => damaged.push(entry),
    });
    if (damaged.length > 0) await index.remove(damaged);
    const dropped = full || merge ? this.#droppable(survey) : undefined;

    await this.#addNewFiles(survey);
    await this.#rewriter.merge(this.#mergeLimits(), dropped);
    await sweep(store, index.folder);
    if (index.manifest.unfinished)
      await index.change((current) => ({ ...current, unfinished: undefined }));
  }

  /** If the table was deleted and re-created, resets the index and keeps only its column names. */
  async #adoptTable(): Promise<void> {
    const { tableId, schema } = this.snapshot;
    const { manifest } = this.#index;
    if (manifest.tableId === tableId) return;
    const columns = searchableColumns(
      schema,
      manifest.columns.map((c) => c.path.join('.')),
      indexedParts(manifest),
    );
    await this.#index.change((current) => ({
      ...current,
      tableId,
      columns,
      segments: [],
      timeKey: undefined,
      readings: undefined,
    }));
  }

  /**
   * Drops segments that are damaged or were built with another Unicode version, so that their files
   * are indexed again. Returns true if any were dropped.
   */
  async #dropUnsound(segments: readonly SegmentEntry[], budget: number): Promise<boolean> {
    const { store } = this;
    const { folder, manifest } = this.#index;
    const unsound: SegmentEntry[] = [];
    for (const entry of shuffled(segments)) {
      try {
        const segment = await folder.segment(store, manifest, entry);
        if (budget > 0) await segment.verify(store, budget);
        budget -= entry.size;
        if (!segment.hasOurUnicode) unsound.push(entry);
      } catch (error) {
        // Any other failure may be transient, so it must not cause a segment to be dropped.
        if (!hasCode(error, 'INDEX_CORRUPT')) throw error;
        unsound.push(entry);
      }
    }
    const { damage } = await folder.head(store);
    if (unsound.length > 0 || damage) await this.#index.remove(unsound);
    return unsound.length > 0;
  }

  #droppable(survey: IndexSurvey): Map<string, Uint8Array> {
    const isJudged = (name: string): boolean =>
      this.#predating.has(name) || this.#rewriter.written.has(name);
    return new Map([...survey.spareEntries()].filter(([name]) => isJudged(name)));
  }

  async #addNewFiles(survey: IndexSurvey): Promise<void> {
    const { store, snapshot, options } = this;
    const index = this.#index;
    let done = 0;
    const build: Build = {
      store,
      index,
      leaves: this.#leaves(),
      sizes: this.#sizes,
      onDone: (bytes) => {
        done += bytes;
        const totalBytes = survey.unindexedBytes;
        options.onProgress?.({ stage: 'Indexing', doneBytes: Math.round(done), totalBytes });
      },
    };

    let unmerged = 0;
    for await (const lacking of survey.unindexed()) {
      const timeKey = index.manifest.timeKey ?? chooseTimeKey(snapshot.schema, present(lacking[0]));
      const timeOf = timesBy({ timeKey }, snapshot.schema);
      const distinct = new Map(lacking.map((file): [string, DataFile] => [file.id, file]));
      const files = [...distinct.values()].map((file) => ({
        file,
        time: timeOf?.(file) ?? NO_TIME,
      }));
      for await (const built of this.#build(build, files.sort(byTime))) {
        await index.add(built, timeKey);
        this.#bytesAdded += sum(built, ({ entry }) => entry.size);
        // A cluster is busy with the build, and runs one job at a time.
        if ((unmerged += built.length) < SEGMENTS_BETWEEN_MERGES || options[CLUSTER]) continue;
        await this.#rewriter.merge(this.#mergeLimits());
        unmerged = 0;
      }
      this.#filesAdded += files.length;
    }
  }

  async *#build(
    build: Build,
    files: readonly TimedFile[],
  ): AsyncGenerator<readonly BuiltSegment[]> {
    const cluster = this.options[CLUSTER];
    if (cluster) {
      const { buildOn } = await import('../cluster/cluster-build.js');
      yield* buildOn(cluster, build, files);
      return;
    }
    for (const batch of segmentBatches(files, this.#sizes))
      yield [await buildSegment(build, batch)];
  }

  #leaves(): TextLeaf[] {
    const { name, columns, numbers } = this.#index.manifest;
    const leaves = leavesOf(this.snapshot.schema, columns, indexedParts({ numbers }));
    if (leaves.length > 0) return leaves;
    const detail = `The text columns of index ${name} were dropped or re-created. Drop the index, and create it again if you need it.`;
    throw new LakegrepError('COLUMN_NOT_FOUND', detail);
  }

  #mergeLimits(): MergeLimits {
    const { full, merge } = this.options;
    const sizes = this.#sizes;
    if (full) return { ...UNLIMITED, sizes, isEager: true, mostDropped: 0 };
    if (merge || this.#index.manifest.unfinished) return { ...UNLIMITED, sizes };
    const mostBytes = Math.max(sizes.smallMerge, MERGED_PER_BYTE_ADDED * this.#bytesAdded);
    return { ...UNLIMITED, sizes, mostBytes };
  }
}

/** A random order lets successive refreshes check all of an index that is too large to check at once. */
function shuffled<T>(items: readonly T[]): T[] {
  const keyed = items.map((item) => ({ item, key: Math.random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

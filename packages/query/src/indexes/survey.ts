import type { DataFile, LakegrepError, Snapshot, Store } from '@lakegrep/core';
import {
  collect,
  hasCode,
  mapOrdered,
  partitionPoint,
  REQUEST_WIDTH,
  sum,
} from '@lakegrep/core/internal';
import { NO_TIME, type SegmentEntry } from '@lakegrep/index-format/internal';
import { type EntryIds, entryIds } from './entry-ids.js';
import { fileBatches } from './file-batches.js';
import { type TimeOf, timesBy } from './file-times.js';
import type { LiveIndex } from './index-root.js';

/** The most files that are held at once, to be indexed in the order of their times. */
const HELD_FILES = 50_000;

export interface SurveyOptions {
  /**
   * Count a file as unindexed if it is listed under another time than it now has, since a search
   * by time would not find its entry. That takes a look at each file's statistics.
   */
  readonly checksTimes: boolean;
  readonly onDamage: (damage: LakegrepError, entry: SegmentEntry) => void;
}

/**
 * Holds an index's files against a table's. It keeps only a fingerprint of each, so a collision could
 * leave a file unindexed or a stale entry in place. Searches never go by it.
 */
export class IndexSurvey {
  filesIndexed = 0;
  filesUnindexed = 0;
  unindexedBytes = 0;
  readonly #firstUnindexed: DataFile[] = [];
  /** Every segment's fingerprints, ascending, and whether the table has each one's file. */
  readonly #all: Float64Array;
  readonly #isLive: Uint8Array;

  static async take(
    store: Store,
    { folder, manifest }: LiveIndex,
    snapshot: Snapshot,
    { checksTimes, onDamage }: SurveyOptions,
  ): Promise<IndexSurvey> {
    const timeOf = checksTimes ? timesBy(manifest, snapshot.schema) : undefined;
    const read = async (entry: SegmentEntry): Promise<[string, Float64Array]> => {
      const prints: number[] = [];
      try {
        for await (const files of (await folder.segment(store, manifest, entry)).files(store)) {
          for (const { id, time } of files) prints.push(fingerprint(id, timeOf ? time : NO_TIME));
        }
      } catch (error) {
        if (!hasCode(error, 'INDEX_CORRUPT')) throw error;
        onDamage(error, entry);
        prints.length = 0;
      }
      return [entry.name, Float64Array.from(prints)];
    };
    const listed = await collect(mapOrdered(manifest.segments, { width: REQUEST_WIDTH }, read));
    const isOfThisTable = manifest.tableId === snapshot.tableId;
    const idsOf = isOfThisTable ? entryIds(manifest, snapshot.schema) : (): string[] => [];

    const survey = new IndexSurvey(snapshot, new Map(listed), idsOf, timeOf);
    for await (const files of fileBatches(snapshot)) for (const file of files) survey.#count(file);
    return survey;
  }

  private constructor(
    private readonly snapshot: Snapshot,
    private readonly bySegment: ReadonlyMap<string, Float64Array>,
    private readonly idsOf: EntryIds,
    private readonly timeOf: TimeOf | undefined,
  ) {
    this.#all = new Float64Array(sum(bySegment.values(), ({ length }) => length));
    let filled = 0;
    for (const prints of bySegment.values()) {
      this.#all.set(prints, filled);
      filled += prints.length;
    }
    this.#all.sort();
    this.#isLive = new Uint8Array(filled);
  }

  /** Files that the index lists and the table no longer has. */
  get filesStale(): number {
    const all = this.#all;
    return sum(all.keys(), (at) => Number(!this.#isLive[at] && all[at] !== all[at - 1]));
  }

  /** The files that the index lacks, many at a time. */
  async *unindexed(): AsyncGenerator<DataFile[]> {
    if (this.filesUnindexed <= HELD_FILES) {
      if (this.filesUnindexed > 0) yield this.#firstUnindexed;
      return;
    }
    this.#firstUnindexed.length = 0;
    const held: DataFile[] = [];
    for await (const files of fileBatches(this.snapshot)) {
      for (const file of files) {
        if (!this.#mark(file) && held.push(file) === HELD_FILES) yield held.splice(0);
      }
    }
    if (held.length > 0) yield held;
  }

  /**
   * By segment's name, a flag for each of its files, in their stored order. It is set if the entry
   * is of no use: the table no longer has the file, or an earlier segment lists it too.
   */
  spareEntries(): Map<string, Uint8Array> {
    const unclaimed = this.#isLive.slice();
    const isSpare = (print: number): number => {
      const at = this.#placeOf(print);
      const wasUnclaimed = unclaimed[at];
      unclaimed[at] = 0;
      return Number(!wasUnclaimed);
    };
    return new Map(
      [...this.bySegment].map(([name, prints]) => [name, Uint8Array.from(prints, isSpare)]),
    );
  }

  #count(file: DataFile): void {
    if (this.#mark(file)) {
      this.filesIndexed++;
      return;
    }
    if (++this.filesUnindexed <= HELD_FILES) this.#firstUnindexed.push(file);
    this.unindexedBytes += file.size;
  }

  /** Marks a file's entries as live, and says whether it has any. */
  #mark(file: DataFile): boolean {
    if (this.#all.length === 0) return false;
    const times = this.timeOf ? [this.timeOf(file), NO_TIME] : [NO_TIME];
    let isListed = false;
    for (const id of this.idsOf(file)) {
      for (const time of times) {
        const print = fingerprint(id, time);
        const at = this.#placeOf(print);
        if (this.#all[at] !== print) continue;
        this.#isLive[at] = 1;
        isListed = true;
      }
    }
    return isListed;
  }

  #placeOf(print: number): number {
    return partitionPoint(this.#all, (each) => each < print);
  }
}

/** 53 bits, from two multiplicative hashes. */
function fingerprint(id: string, time: number): number {
  let low = time | 0;
  let high = Number(time === NO_TIME);
  for (let at = 0; at < id.length; at++) {
    const unit = id.charCodeAt(at);
    low = Math.imul(low ^ (low >>> 15) ^ unit, 0x9e3779b1);
    high = Math.imul(high ^ (high >>> 13) ^ unit, 0x85ebca6b);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

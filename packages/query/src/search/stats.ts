import type { DataFile, RowRange } from '@lakegrep/core';
import {
  atomsOf,
  partitionPoint,
  present,
  shift,
  sum,
  type TextLeaf,
} from '@lakegrep/core/internal';
import { candidateRows, type InspectedFile, type ReadTask } from './plan.js';
import type { BoundQuery } from './query.js';

export interface SearchStats {
  readonly rowsMatched: number;
  readonly filesTotal: number;
  readonly filesRead: number;
  /** Files for which some searched column has no index entry. */
  readonly filesUnindexed: number;
  /** The index's blocks in the searched columns, less those of files that a filter on times or partitions left out. */
  readonly blocksTotal: number;
  readonly blocksRead: number;
  readonly bytesRead: number;
  readonly requests: number;
  readonly elapsedMs: number;
  /** Why much was scanned, if it was, in a sentence for people. */
  readonly whyScanned?: string;
}

export type FileState = 'skipped' | 'read' | 'unindexed';

/** Above this share of the blocks, and a handful, a search owes an explanation. */
const MUCH = 0.25;
const HANDFUL = 8;

/** Counts a query's work as it goes. */
export class SearchTally {
  rowsMatched = 0;
  #filesRead = 0;
  #blocksRead = 0;
  /** Which blocks of each file were read. It keeps no file alive, since a search that follows never ends. */
  readonly #read = new WeakMap<DataFile, Map<TextLeaf, Uint8Array>>();
  #endedAt: number | undefined;

  constructor(
    private readonly query: BoundQuery,
    private readonly startedAt: number,
    private readonly usesIndexes: boolean,
  ) {}

  countFile(file: DataFile): void {
    if (this.#read.has(file)) return;
    this.#read.set(file, new Map());
    this.#filesRead++;
  }

  countTask(task: ReadTask): void {
    this.#countRows(task, shift(task.rows, task.group.firstRow));
  }

  /** Counts all that the indexes leave of a file as read. */
  countCandidate(candidate: InspectedFile): void {
    this.countFile(candidate.file);
    for (const rows of candidateRows(candidate, Infinity)) this.#countRows(candidate, rows);
  }

  #countRows({ file, predicate, known }: InspectedFile, inFile: RowRange): void {
    const byLeaf = present(this.#read.get(file));
    for (const { leaf } of predicate === true ? [] : atomsOf(predicate)) {
      const blocks = known.blocks(leaf);
      const first = partitionPoint(blocks, ({ rows }) => rows.end <= inFile.start);
      const end = partitionPoint(blocks, ({ rows }) => rows.start < inFile.end);
      const isRead = byLeaf.get(leaf) ?? new Uint8Array(blocks.length);
      this.#blocksRead += sum(isRead.subarray(first, end), (flag) => 1 - flag);
      byLeaf.set(leaf, isRead.fill(1, first, end));
    }
  }

  end(): void {
    this.#endedAt = performance.now();
  }

  /** Reading up to `handful` blocks needs no explaining. */
  stats(handful = HANDFUL): SearchStats {
    const { snapshot, leaves, evidence, store } = this.query;
    const unseen = new Set<TextLeaf>();
    let filesUnindexed = 0;
    let blocksTotal = 0;
    for (const file of snapshot.files) {
      const blockCounts = evidence.blockCounts(file, leaves);
      const missing = this.#unseenIn(file, blockCounts);
      for (const leaf of missing) unseen.add(leaf);
      filesUnindexed += Number(missing.length > 0);
      blocksTotal += sum(blockCounts, (count) => count ?? 0);
    }
    const counts = {
      rowsMatched: this.rowsMatched,
      filesTotal: snapshot.fileCount ?? snapshot.files.length,
      filesRead: this.#filesRead,
      filesUnindexed,
      blocksTotal,
      blocksRead: this.#blocksRead,
      bytesRead: store.bytesRead,
      requests: store.requests,
      elapsedMs: (this.#endedAt ?? performance.now()) - this.startedAt,
    };
    return { ...counts, whyScanned: this.#explain(counts, [...unseen], handful) };
  }

  /** In the table's order. Where there are more than `most`, neighbours go by the dearest of them. */
  fileStates(most: number): FileState[] {
    const { files, fileCount = files.length } = this.query.snapshot;
    const states = Array<FileState>(Math.min(fileCount, most)).fill('skipped');
    for (const [at, file] of files.entries()) {
      const cell = Math.floor((at * states.length) / fileCount);
      if (this.#unseenIn(file).length > 0) states[cell] = 'unindexed';
      else if (this.#read.has(file) && states[cell] === 'skipped') states[cell] = 'read';
    }
    return states;
  }

  #unseenIn(
    file: DataFile,
    blockCounts = this.query.evidence.blockCounts(file, this.query.leaves),
  ): TextLeaf[] {
    return this.query.leaves.filter(
      ({ field }, at) =>
        blockCounts[at] === undefined && !file.candidates && !file.constants.has(field.name),
    );
  }

  #explain(stats: SearchStats, unseen: readonly TextLeaf[], handful: number): string | undefined {
    const { evidence } = this.query;
    if (unseen.length > 0 && stats.filesRead > 0) {
      if (!this.usesIndexes) return 'Indexes were turned off.';
      const bare = new Set(unseen.filter((l) => !evidence.hasIndexOn(l)).map((l) => l.field.name));
      if (bare.size > 0) {
        return `No index covers ${[...bare].join(', ')}. Create one, or search only indexed columns.`;
      }
      if (evidence.isDamaged) return 'Part of the index is damaged. Refresh it in full.';
      return `The index lacks ${stats.filesUnindexed} of the files. Refresh it.`;
    }
    if (stats.blocksRead <= Math.max(handful, MUCH * stats.blocksTotal)) return undefined;
    if (evidence.hasBlindSpot) {
      return (
        evidence.whyBlind ??
        'The index cannot use this pattern: its literal text is too short, or has no whole word for a split index.'
      );
    }
    if (2 * stats.blocksRead > stats.blocksTotal)
      return 'Most blocks hold all the parts of this pattern.';
    return stats.blocksRead > 1 ? 'Many blocks hold all the parts of this pattern.' : undefined;
  }
}

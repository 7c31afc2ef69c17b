import type { DataFile } from '@lakegrep/core';
import {
  atomsOf,
  partitionPoint,
  type RowRange,
  shift,
  sum,
  type TextLeaf,
} from '@lakegrep/core/internal';
import type { Block } from '@lakegrep/index-format/internal';
import { type CandidateFile, candidateRows, type Task } from './plan.js';
import type { Query } from './query.js';

export interface SearchStats {
  readonly rowsMatched: number;
  readonly filesTotal: number;
  readonly filesRead: number;
  /** Files for which some searched column has no index entry. */
  readonly filesUnindexed: number;
  /** The index's blocks in the searched columns. An unindexed file has none. */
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

/** Counts each thing once and keeps none alive, since a search that follows never ends. */
class Counter<T extends object> extends WeakSet<T> {
  size = 0;

  override add(item: T): this {
    if (!this.has(item)) this.size++;
    return super.add(item);
  }
}

/** Counts a query's work as it goes. */
export class Tally {
  rowsMatched = 0;
  readonly #files = new Counter<DataFile>();
  readonly #blocks = new Counter<Block>();
  #endedAt: number | undefined;

  constructor(
    private readonly query: Query,
    private readonly startedAt: number,
    private readonly usesIndexes: boolean,
  ) {}

  countFile(file: DataFile): void {
    this.#files.add(file);
  }

  countTask(task: Task): void {
    this.#countRows(task, shift(task.rows, task.group.firstRow));
  }

  /** Counts all that the indexes leave of a file as read. */
  countCandidate(candidate: CandidateFile): void {
    this.countFile(candidate.file);
    for (const rows of candidateRows(this.query, candidate, Infinity))
      this.#countRows(candidate, rows);
  }

  #countRows({ file, predicate }: CandidateFile, inFile: RowRange): void {
    for (const { leaf } of predicate === true ? [] : atomsOf(predicate)) {
      const blocks = this.query.evidence.blocks(file, leaf);
      const first = partitionPoint(blocks, ({ rows }) => rows.end <= inFile.start);
      const end = partitionPoint(blocks, ({ rows }) => rows.start < inFile.end);
      for (const block of blocks.slice(first, end)) this.#blocks.add(block);
    }
  }

  end(): void {
    this.#endedAt = performance.now();
  }

  /** Reading up to `handful` blocks needs no explaining. */
  stats(handful = HANDFUL): SearchStats {
    const { snapshot, leaves, evidence, store } = this.query;
    const unseen = snapshot.files.map((file) => this.#unseenIn(file));
    const counts = {
      rowsMatched: this.rowsMatched,
      filesTotal: snapshot.fileCount ?? snapshot.files.length,
      filesRead: this.#files.size,
      filesUnindexed: unseen.filter((missing) => missing.length > 0).length,
      blocksTotal: sum(snapshot.files, (file) =>
        sum(leaves, (l) => evidence.blocks(file, l).length),
      ),
      blocksRead: this.#blocks.size,
      bytesRead: store.bytesRead,
      requests: store.requests,
      elapsedMs: (this.#endedAt ?? performance.now()) - this.startedAt,
    };
    return { ...counts, whyScanned: this.#explain(counts, [...new Set(unseen.flat())], handful) };
  }

  /** In the table's order. Where there are more than `most`, neighbours go by the dearest of them. */
  fileStates(most: number): FileState[] {
    const { files, fileCount = files.length } = this.query.snapshot;
    const states = Array<FileState>(Math.min(fileCount, most)).fill('skipped');
    for (const [at, file] of files.entries()) {
      const cell = Math.floor((at * states.length) / fileCount);
      if (this.#unseenIn(file).length > 0) states[cell] = 'unindexed';
      else if (this.#files.has(file) && states[cell] === 'skipped') states[cell] = 'read';
    }
    return states;
  }

  #unseenIn(file: DataFile): TextLeaf[] {
    const { leaves, evidence } = this.query;
    return leaves.filter(
      (leaf) =>
        !file.candidates && !file.constants.has(leaf.field.name) && !evidence.hasSeen(file, leaf),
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
      return 'The index cannot use this pattern: its literal text is too short, or has no whole word for a split index.';
    }
    if (2 * stats.blocksRead > stats.blocksTotal)
      return 'Most blocks hold all the parts of this pattern.';
    return stats.blocksRead > 1 ? 'Many blocks hold all the parts of this pattern.' : undefined;
  }
}

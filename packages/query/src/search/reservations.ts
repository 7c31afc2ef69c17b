import type { Field } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { atomsOf } from '@lakegrep/core/internal/search';
import { BATCH_BYTES, type EncodedPiece } from '@lakegrep/parquet/internal';
import type { Loan } from './loan.js';
import type { ReadTask } from './plan.js';

/** A task encodes as much ahead as its consumer has taken so far, within these bounds. */
const LEAST_AHEAD_BYTES = 256 << 10;
const MOST_AHEAD_BYTES = 8 << 20;

interface Reservation {
  readonly pageBytes: number;
  outputBytes: number;
}

/** Holds memory of a budget for each task of one pass over a table, from its start to its last row. */
export class Reservations {
  readonly #held = new Map<ReadTask, Reservation>();
  #takenBytes = 0;

  /** `output` lists the columns that tasks read for their matches, if they read any. */
  constructor(
    private readonly loan: Loan,
    private readonly output: readonly Field[] | undefined,
  ) {}

  /** Returns false if an earlier task must finish first. */
  async reserve(task: ReadTask): Promise<boolean> {
    const pageBytes = pageBytesOf(task, this.output ?? []);
    const outputBytes = this.output ? this.#aheadBytes : 0;
    if (!(await this.loan.borrow(pageBytes + outputBytes))) return false;
    this.#held.set(task, { pageBytes, outputBytes });
    return true;
  }

  /**
   * Yields the task's rows from `read`, which calls `aheadBytes` to learn how many bytes it may
   * encode next.
   */
  async *metered(
    task: ReadTask,
    read: (aheadBytes: () => number) => AsyncGenerator<EncodedPiece>,
  ): AsyncGenerator<EncodedPiece> {
    const held = present(this.#held.get(task));
    const aheadBytes = (): number => {
      const more = this.#aheadBytes - held.outputBytes;
      if (more > 0 && this.loan.tryBorrow(more)) held.outputBytes += more;
      return held.outputBytes;
    };
    for await (const piece of read(aheadBytes)) {
      yield piece;
      this.#takenBytes += piece.bytes.length;
    }
  }

  release(task: ReadTask): void {
    const { pageBytes, outputBytes } = present(this.#held.get(task));
    this.#held.delete(task);
    this.loan.repay(pageBytes + outputBytes);
  }

  get #aheadBytes(): number {
    return Math.min(Math.max(this.#takenBytes, LEAST_AHEAD_BYTES), MOST_AHEAD_BYTES);
  }
}

/** An estimate. Searched columns are fetched for all of a task's rows, and others a batch at a time. */
function pageBytesOf(
  { parquet, group, predicate, rows }: ReadTask,
  output: readonly Field[],
): number {
  const leaves = predicate === true ? [] : atomsOf(predicate).map(({ leaf }) => leaf.field);
  const searched = parquet.columnsOf(leaves);
  const others = parquet.columnsOf(output).filter((column) => !searched.includes(column));
  const rowCount = rows.end - rows.start;
  const share = rowCount / group.rowCount;
  const heaviest = parquet.heaviest(group, others);
  const batchShare =
    heaviest === undefined ? 1 : BATCH_BYTES / parquet.chunk(group, heaviest).pages.length;
  return (
    Uint32Array.BYTES_PER_ELEMENT * rowCount +
    parquet.memoryFor(group, searched, share) +
    parquet.memoryFor(group, others, Math.min(share, batchShare))
  );
}

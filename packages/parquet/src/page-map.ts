import type { ByteRange, RowRange } from '@lakegrep/core';
import { partitionPoint, present } from '@lakegrep/core/internal';
import type { RowRanges } from '@lakegrep/core/internal/search';

/** A data page that begins with a whole row. */
export interface PageStart {
  /** The byte offset in the file. */
  readonly offset: number;
  /** The position of the page's first row in the row group. */
  readonly firstRow: number;
}

/**
 * Where in a column chunk reading can start. It need not list every page: those left out are
 * read together with the page before them.
 */
export class PageMap {
  /** The starts, and then the end of the chunk as if a page began there. */
  readonly #bounds: readonly PageStart[];
  /** The bytes before the first data page. */
  readonly dictionary: ByteRange;

  constructor(chunk: ByteRange, rowCount: number, starts: readonly PageStart[]) {
    this.#bounds = [...starts, { offset: chunk.offset + chunk.length, firstRow: rowCount }];
    this.dictionary = { offset: chunk.offset, length: this.#at(0).offset - chunk.offset };

    const isInOrder = this.#bounds.every((bound, index) => {
      const before = this.#bounds[index - 1];
      if (!before) return bound.firstRow === 0 && bound.offset >= chunk.offset;
      return bound.firstRow >= before.firstRow && bound.offset > before.offset;
    });
    if (!isInOrder) throw new Error('the pages of a column do not add up to its row group');
  }

  /** The number of listed pages before the page that holds `row`. */
  pagesBefore(row: number): number {
    return partitionPoint(this.#bounds, (bound) => bound.firstRow <= row) - 1;
  }

  /** The page that holds `row`. */
  pageOf(row: number): PageStart {
    return this.#at(this.pagesBefore(row));
  }

  /** The whole pages that hold `rows`. */
  cover(rows: RowRange): { readonly rows: RowRange; readonly bytes: ByteRange } {
    const first = this.pageOf(rows.start);
    const after = this.#at(this.pagesBefore(rows.end - 1) + 1);
    return {
      rows: { start: first.firstRow, end: after.firstRow },
      bytes: { offset: first.offset, length: after.offset - first.offset },
    };
  }

  /** The first row of each page that holds `rows`, and the row after the last such page. */
  boundaries(rows: RowRange): number[] {
    const bounds = this.#bounds.slice(
      this.pagesBefore(rows.start),
      this.pagesBefore(rows.end - 1) + 2,
    );
    return [...new Set(bounds.map((bound) => bound.firstRow))];
  }

  /**
   * Returns the row after the run of pages that starts at `row`'s page and fits in `budget` bytes.
   * The run has at least one page.
   */
  reach(row: number, budget: number): number {
    const first = this.pagesBefore(row);
    const limit = this.#at(first).offset + budget;
    const fitting = partitionPoint(this.#bounds, (bound) => bound.offset <= limit) - 1;
    return this.#at(Math.max(fitting, first + 1)).firstRow;
  }

  /**
   * Splits `wanted` into ranges of about `budget()` bytes. No two ranges share a page, so that each
   * page is decompressed once. Rows between wanted rows of one page are included.
   */
  *cut(wanted: RowRanges, budget: () => number): Generator<RowRange> {
    let open: RowRange | undefined;
    for (const range of wanted) {
      let row = range.start;
      while (row < range.end) {
        const pageEnd = open ? this.reach(open.end - 1, 0) : 0;
        if (open && row < pageEnd) {
          open = { start: open.start, end: Math.min(range.end, pageEnd) };
        } else {
          if (open) yield open;
          open = { start: row, end: Math.min(range.end, this.reach(row, budget())) };
        }
        row = open.end;
      }
    }
    if (open) yield open;
  }

  #at(index: number): PageStart {
    return present(this.#bounds[index]);
  }
}

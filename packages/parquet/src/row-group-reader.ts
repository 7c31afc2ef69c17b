import type { DataFile, DataType, Field, RowRange, Store } from '@lakegrep/core';
import { asBuffer, collect, partitionPoint, present, sum } from '@lakegrep/core/internal';
import {
  atomsOf,
  constantIn,
  type Fill,
  type Predicate,
  spanOf,
  type TextLeaf,
  type TimeRange,
  type VirtualField,
} from '@lakegrep/core/internal/search';
import type { Tokenizer } from '@lakegrep/tokenizer-native';
import { native, needlesJson } from '@lakegrep/tokenizer-native/internal';
import { decoded } from './damage.js';
import { HeldPages } from './held-pages.js';
import { onAbort } from './on-abort.js';
import type { PageMap } from './page-map.js';
import type { ParquetFile, RowGroup } from './parquet-file.js';

/**
 * How rows are returned: Arrow IPC, JSON Lines, a JSON array of rows of plain text, or a Parquet
 * file.
 */
export type Encoding = 'arrow' | 'jsonl' | 'records' | 'cells' | 'parquet';

export interface OutputColumn {
  readonly field: Field;
  /** Set where all rows share a value that the file need not hold. */
  readonly constant?: { readonly value: string | null };
  readonly fill?: Fill;
  readonly shownAs?: DataType;
  readonly derived?: { readonly inputs: readonly OutputColumn[]; readonly applied: object };
  /** Set for a boolean column that is true in only these rows of the row group, which ascend. */
  readonly trueAt?: readonly number[];
}

export function columnsIn(file: DataFile, fields: readonly VirtualField[]): OutputColumn[] {
  return fields.map((field) => {
    if (field.derived) {
      const { derived, ...own } = field;
      return { field: own, derived: { ...derived, inputs: columnsIn(file, derived.inputs) } };
    }
    const value = constantIn(file, field);
    const { shownAs } = field;
    return value === undefined
      ? { field, shownAs, fill: field.fillIn?.(file) }
      : { field, shownAs, constant: { value } };
  });
}

function storedFor({ field, constant, derived, trueAt }: OutputColumn): Field[] {
  return derived?.inputs.flatMap(storedFor) ?? ((constant ?? trueAt) ? [] : [field]);
}

/** About how much of the largest column is fetched for one batch of rows. */
export const BATCH_BYTES = 2 << 20;
/** About how many bytes of values make a piece. */
const PIECE_BYTES = 64 << 10;

/** A few encoded rows, which share their memory with no others. */
export interface EncodedPiece extends native.EncodedRows {
  /** The position in the file of the last row. */
  readonly lastRow: number;
}

/**
 * Reads part of a row group, fetching only the pages that each call needs. Pages are kept until
 * `release`, so that reading the rows that a search found does not fetch them again. Rows count
 * from the start of the row group. Make one call at a time. Aborting the signal stops the running
 * call, which throws the signal's reason.
 */
export class RowGroupReader {
  readonly #slice: native.Slice;
  readonly #pages: HeldPages;
  readonly #stopListening: (() => void) | undefined;

  constructor(
    private readonly store: Store,
    private readonly file: ParquetFile,
    private readonly group: RowGroup,
    private readonly signal?: AbortSignal,
  ) {
    this.#slice = new native.Slice(file.footer, group.index);
    this.#pages = new HeldPages(store, file, group, this.#slice);
    this.#stopListening = signal && onAbort(signal, () => this.cancel());
  }

  /**
   * Returns the members of `rows` that satisfy the predicate. Set `willTake` if they will be read
   * next.
   */
  async select(predicate: Predicate, rows: RowRange, willTake: boolean): Promise<Uint32Array> {
    await this.#pages.fetch(
      this.file.columnsOf(atomsOf(predicate).map(({ leaf }) => leaf.field)),
      rows,
    );
    const select = async (): Promise<Uint32Array> =>
      this.#slice.select(needlesJson(predicate), rows.start, rows.end, willTake);
    return this.#decoded(select());
  }

  /**
   * Prefetches pages for a likely `take`, if all of `rows` fit in one batch. It may run alongside a
   * call that reads other columns. Failures are ignored here, and surface in that `take`.
   */
  async prefetch(columns: readonly number[], rows: RowRange): Promise<void> {
    const { store, file, group } = this;
    const fetchIfSmall = async (maps: readonly PageMap[]): Promise<void> => {
      const bytes = sum(maps, (map) => map.cover(rows).bytes.length);
      if (bytes <= BATCH_BYTES) await this.#pages.fetch(columns, rows);
    };
    await file
      .pageMaps(store, group, columns)
      .then(fetchIfSmall)
      .catch(() => undefined);
  }

  /** Returns the members of `rows` whose time in `field` is in the range. */
  async within(
    field: Field,
    rows: Uint32Array,
    { since, until }: TimeRange,
  ): Promise<native.RowsInTime> {
    if (rows.length === 0) return { rows, hasNulls: false };
    await this.#pages.fetch(this.file.columnsOf([field]), spanOf(rows));
    return this.#decoded(this.#slice.within(JSON.stringify(field), rows, since, until));
  }

  /** Returns the time of each of `rows` in microseconds, or the least 64-bit integer for a null. */
  async times(field: Field, rows: Uint32Array): Promise<BigInt64Array> {
    await this.#pages.fetch(this.file.columnsOf([field]), spanOf(rows));
    return this.#decoded(this.#slice.times(JSON.stringify(field), rows));
  }

  /**
   * For a Delta checkpoint: returns the rows that hold `action` and whose files may match the
   * filter. Stops after finding `enough` rows.
   */
  async selectActions(action: Field, filterJson?: string, enough = Infinity): Promise<Uint32Array> {
    const { store, file, group } = this;
    const columns = file.columnsOf([action]);
    const pages = await file.pageMap(store, group, present(file.heaviest(group, columns)));
    const json = JSON.stringify(action);
    const found = new Uint32Array(group.rowCount);
    let count = 0;
    for (let start = 0; start < group.rowCount && count < enough;) {
      const end = pages.reach(start, BATCH_BYTES);
      await this.#pages.fetch(columns, { start, end });
      const wanted = Math.min(enough - count, end - start);
      const selecting = native.selectActions(this.#slice, json, filterJson, start, end, wanted);
      const rows = await this.#decoded(selecting);
      found.set(rows, count);
      count += rows.length;
      start = end;
    }
    return found.slice(0, count);
  }

  /** Reads `rows` as plain text, all at once. */
  async values(output: readonly OutputColumn[], rows: Uint32Array): Promise<TextValues[]> {
    const batches = await collect(this.take(output, rows, 'cells'));
    return batches.flatMap(({ bytes }) => parseCells(bytes));
  }

  /** Reads `rows`, which ascend, in batches of bounded size. */
  take(
    output: readonly OutputColumn[],
    rows: Uint32Array,
    encoding: Encoding,
  ): AsyncGenerator<native.EncodedRows> {
    return this.#batches(output, rows, async (json, near) =>
      this.#slice.take(json, near, encoding),
    );
  }

  /** Like `take`, but yields small pieces, and encodes about `aheadBytes()` of them at a time. */
  async *pieces(
    output: readonly OutputColumn[],
    rows: Uint32Array,
    encoding: Encoding,
    aheadBytes: () => number,
  ): AsyncGenerator<EncodedPiece> {
    const batches = this.#batches(output, rows, async (json, near) => {
      const pieces = await this.#slice.takePieces(json, near, encoding, PIECE_BYTES, aheadBytes());
      return { pieces, count: sum(pieces, ({ count }) => count) };
    });
    let done = 0;
    for await (const { pieces } of batches) {
      for (const piece of pieces.splice(0)) {
        done += piece.count;
        yield { ...piece, lastRow: this.group.firstRow + present(rows[done - 1]) };
      }
    }
  }

  /** Like `take`, to be written to another file as `fields`, which have the types of `output`. */
  copy(
    output: readonly OutputColumn[],
    rows: Uint32Array,
    fields: readonly Field[],
  ): AsyncGenerator<native.ParsedRows> {
    const stored = JSON.stringify(fields);
    return this.#batches(output, rows, (json, near) => this.#slice.copy(json, near, stored));
  }

  /**
   * Splits a text leaf into blocks at `boundaries`, which are page starts, and computes each
   * block's signature.
   */
  async sign(
    leaf: TextLeaf,
    boundaries: number[],
    tokenizer: Tokenizer,
    blockBytes: number,
  ): Promise<native.SignedRows[]> {
    const rows = { start: present(boundaries[0]), end: present(boundaries.at(-1)) };
    await this.#pages.fetch(this.file.columnsOf([leaf.field]), rows);
    const signing = this.#slice.sign(
      JSON.stringify(leaf),
      boundaries,
      JSON.stringify(tokenizer),
      blockBytes,
    );
    return this.#decoded(signing);
  }

  /** Moves later calls to separate threads, so that they do not delay other readers. */
  runInBackground(): void {
    this.#slice.runInBackground();
  }

  /** Stops the call that is running. Its result, and that of any later call, must be ignored. */
  cancel(): void {
    this.#slice.cancel();
  }

  release(): void {
    this.#stopListening?.();
    this.#pages.release();
  }

  async *#batches<T extends { readonly count: number }>(
    output: readonly OutputColumn[],
    rows: Uint32Array,
    read: (outputJson: string, rows: Uint32Array) => Promise<T>,
  ): AsyncGenerator<T> {
    const inGroup = ({ first, step }: Fill): object => ({
      first: String(first + BigInt(step * this.group.firstRow)),
      step,
    });
    const spell = output.some(({ derived }) => derived) ? needlesJson : JSON.stringify;
    const json = spell(output.map((c) => (c.fill ? { ...c, fill: inGroup(c.fill) } : c)));
    const columns = this.file.columnsOf(output.flatMap(storedFor));
    const guide = rows.length > 1 ? this.file.heaviest(this.group, columns) : undefined;
    const pages =
      guide === undefined ? undefined : await this.file.pageMap(this.store, this.group, guide);

    for (let rest = rows; rest.length > 0;) {
      const start = present(rest[0]);
      const reach = pages?.reach(start, BATCH_BYTES) ?? Infinity;
      const near = rest.subarray(
        0,
        partitionPoint(rest, (row) => row < reach),
      );
      await this.#pages.fetch(columns, spanOf(near));
      const batch = await this.#decoded(read(json, near));
      rest = rest.subarray(batch.count);
      yield batch;
    }
  }

  /** An aborted call throws the signal's reason, since its failure says nothing about the file. */
  #decoded<T>(result: Promise<T>): Promise<T> {
    return decoded(this.file.location, result).catch((error: unknown) => {
      this.signal?.throwIfAborted();
      throw error;
    });
  }
}

export type TextValues = (string | null)[];

export function parseCells(bytes: Uint8Array): TextValues[] {
  return JSON.parse(asBuffer(bytes).toString()) as TextValues[];
}

export function everyRow({ start, end }: RowRange): Uint32Array {
  const rows = new Uint32Array(end - start);
  for (let index = 0; index < rows.length; index++) rows[index] = start + index;
  return rows;
}

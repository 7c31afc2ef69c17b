import type { DataFile, LongCallOptions, RowRange } from '@lakegrep/core';
import { collect, groupBy, present, ROW_INDEX } from '@lakegrep/core/internal';
import { parseCells } from '@lakegrep/parquet/internal';
import { Execution } from './execution.js';
import { type CandidateFile, candidateFiles } from './plan.js';
import type { BoundQuery } from './query.js';
import type { SearchRun } from './search-run.js';
import type { WorkCounter } from './stats.js';
import { sourceColumn } from './text-table.js';

/** A row that exists. `file` is a position in `Neighbours.files`. */
export interface RowPosition {
  readonly file: number;
  readonly row: number;
  /** The text file that the row was loaded from, if the table says. */
  readonly source: string | null | undefined;
}

const MAX_WINDOW_ROWS = 1 << 17;

/**
 * Finds the rows next to a row, as `cat` would print them: in the table's order, across data files,
 * within the time range, and without deleted rows.
 */
export class Neighbours {
  readonly files: readonly DataFile[];
  readonly #positions: ReadonlyMap<DataFile, number>;
  readonly #candidates: ReadonlyMap<DataFile, CandidateFile>;
  /** The search holds its share of a memory budget while these small reads run, so they take none. */
  readonly #small: BoundQuery;
  readonly #everyRow: BoundQuery;

  constructor(private readonly run: SearchRun) {
    this.#small = { ...run.query, limit: Infinity, budget: undefined, fastLane: undefined };
    this.#everyRow = { ...this.#small, predicate: true, mayHold: undefined, rest: undefined };
    this.files = candidateFiles(this.#everyRow).map(({ file }) => file);
    this.#positions = new Map(this.files.map((file, at) => [file, at]));
    this.#candidates = new Map(run.candidates.map((each) => [each.file, each]));
  }

  /** Yields the search's matches, in batches that each come from one file. */
  matches(limit: number): AsyncGenerator<RowPosition[]> {
    const { query, tally, options, candidates } = this.run;
    return this.#read({ ...query, limit }, tally.forStep(), options, candidates);
  }

  /** Returns the rows in a range of a file. */
  async within(file: number, rows: RowRange): Promise<RowPosition[]> {
    const all = { file: present(this.files[file]), predicate: true, within: [rows] } as const;
    // A row that does not match is no reason for a note on null times.
    const counter = { ...this.run.tally.forStep(), noteNullTimes: () => undefined };
    return (await collect(this.#read(this.#everyRow, counter, {}, [all]))).flat();
  }

  /** Returns up to `count` rows before a row or after it, in the table's order. */
  async beside(from: RowPosition, side: 'before' | 'after', count: number): Promise<RowPosition[]> {
    const { query, files } = this.run;
    const isAfter = side === 'after';
    let found: RowPosition[] = [];
    let { file } = from;
    let edge = isAfter ? from.row + 1 : from.row;
    // Any number of rows may be deleted or out of the time range, so the window doubles.
    for (let size = count; found.length < count; size = Math.min(2 * size, MAX_WINDOW_ROWS)) {
      const data = this.files[file];
      if (!data) break;
      const { rowCount } = await files.open(query.store, query.snapshot.tableId, data);
      const end = Math.min(isAfter ? edge + size : edge, rowCount);
      const start = isAfter ? edge : Math.max(end - size, 0);
      const rows = start < end ? await this.within(file, { start, end }) : [];
      found = isAfter ? [...found, ...rows] : [...rows, ...found];
      edge = isAfter ? end : start;
      if (edge !== (isAfter ? rowCount : 0)) continue;
      file += isAfter ? 1 : -1;
      edge = isAfter ? 0 : Infinity;
    }
    return isAfter ? found.slice(0, count) : found.slice(Math.max(found.length - count, 0));
  }

  /** Returns those of some neighbouring rows that come before the first match among them. */
  async untilMatch(rows: readonly RowPosition[]): Promise<readonly RowPosition[]> {
    const candidates = [...groupBy(rows, ({ file }) => file)].flatMap(([file, own]) => {
      const candidate = this.#candidates.get(present(this.files[file]));
      const within = [{ start: present(own[0]).row, end: present(own.at(-1)).row + 1 }];
      return candidate ? { ...candidate, within } : [];
    });
    const reading = this.#read(
      { ...this.#small, limit: 1 },
      this.run.tally.forStep(),
      {},
      candidates,
    );
    const [first] = (await collect(reading)).flat();
    return first ? rows.filter((row) => isEarlier(row, first)) : rows;
  }

  async *#read(
    query: BoundQuery,
    counter: WorkCounter,
    options: LongCallOptions,
    candidates: readonly CandidateFile[],
  ): AsyncGenerator<RowPosition[]> {
    const output = [ROW_INDEX, sourceColumn(query.snapshot.schema) ?? []].flat();
    const execution = new Execution(
      { ...query, output },
      this.run.files,
      counter,
      options,
      candidates,
    );
    for await (const { file: data, batch } of execution.fromFiles('cells')) {
      const file = present(this.#positions.get(data));
      yield parseCells(batch.bytes).map(([row, source]) => ({ file, row: Number(row), source }));
    }
  }
}

export function isEarlier(a: RowPosition, b: RowPosition): boolean {
  return (a.file - b.file || a.row - b.row) < 0;
}

import type { DataFile, DeletedRows, Field, LongCallOptions, ValueReader } from '@lakegrep/core';
import {
  atomsOf,
  flatMapOrdered,
  isUrl,
  mapOrdered,
  type Pace,
  present,
  REQUEST_WIDTH,
  type RowRange,
  shift,
  spanOf,
  sum,
  TASK_WIDTH,
} from '@lakegrep/core/internal';
import {
  BATCH_BYTES,
  columnsIn,
  type Encoding,
  everyRow,
  type FileCache,
  type OutputColumn,
  RowGroupReader,
} from '@lakegrep/parquet/internal';
import type { native } from '@lakegrep/tokenizer-native/internal';
import { type CandidateFile, candidateFiles, type Task, tasksOf } from './plan.js';
import type { Query } from './query.js';
import type { Tally } from './stats.js';

/** Rows that are confirmed: they match, are not deleted, and fall within the limit. */
interface Matches {
  readonly task: Task;
  readonly rows: Uint32Array;
  /** It still holds the pages that were searched. */
  readonly reader: RowGroupReader;
}

export interface FromFile<T> {
  readonly file: DataFile;
  readonly batch: T;
}

type Reading<T> = (
  reader: RowGroupReader,
  output: readonly OutputColumn[],
  rows: Uint32Array,
) => AsyncGenerator<T>;

type ReadDeletes = () => Promise<DeletedRows> | undefined;

const FIRST_BATCH_BYTES = 64 << 10;

/**
 * Runs a query's tasks on all cores, and gives their rows in the table's order. With `chosen`, it
 * reads only those of the candidate files.
 */
export class Execution {
  readonly #pace: Pace;
  readonly #readers = new Set<RowGroupReader>();
  #deletes: { readonly file: DataFile; readonly read: ReadDeletes } | undefined;

  constructor(
    private readonly query: Query,
    private readonly files: FileCache,
    private readonly tally: Tally,
    private readonly options: LongCallOptions,
    private readonly chosen?: readonly CandidateFile[],
  ) {
    this.#pace = { width: TASK_WIDTH, rampUp: query.limit < Infinity };
  }

  async count(): Promise<number> {
    try {
      for await (const { reader } of this.#matches(false)) this.#release(reader);
      return this.tally.rowsMatched;
    } finally {
      this.#finish();
    }
  }

  /** For each task that has matches, the rows of its file from the first of them to the last. */
  async places(): Promise<{ file: DataFile; rows: RowRange }[]> {
    const places = [];
    try {
      for await (const { task, rows, reader } of this.#matches(false)) {
        this.#release(reader);
        if (rows.length === 0) continue;
        places.push({ file: task.file, rows: shift(spanOf(rows), task.group.firstRow) });
      }
      return places;
    } finally {
      this.#finish();
    }
  }

  async *batches(encoding: Encoding): AsyncGenerator<Uint8Array> {
    for await (const { batch } of this.fromFiles(encoding)) yield batch.bytes;
  }

  fromFiles(encoding: Encoding): AsyncGenerator<FromFile<{ readonly bytes: Uint8Array }>> {
    return this.#read((reader, output, rows) => reader.take(output, rows, encoding));
  }

  /** The rows, ready to be written as `fields`. */
  copies(fields: readonly Field[]): AsyncGenerator<FromFile<native.ParsedRows>> {
    return this.#read((reader, output, rows) => reader.copy(output, rows, fields));
  }

  async *#read<T>(read: Reading<T>): AsyncGenerator<FromFile<T>> {
    try {
      yield* flatMapOrdered(this.#matches(true), this.#pace, (found) => this.#take(found, read));
    } finally {
      this.#finish();
    }
  }

  /** Tasks with no match are yielded too, so that a match is never held up until the next one. */
  async *#matches(willTake: boolean): AsyncGenerator<Matches> {
    const { query, tally, options } = this;
    const candidates = query.limit > 0 ? (this.chosen ?? candidateFiles(query)) : [];
    const report = progressReporter(candidates, options);
    const confirm = (task: Task): Promise<Matches> => this.#confirm(task, willTake);

    for await (const matches of mapOrdered(this.#tasks(candidates), this.#pace, confirm)) {
      options.signal?.throwIfAborted();
      report(matches.task);
      const rows = matches.rows.subarray(0, query.limit - tally.rowsMatched);
      tally.rowsMatched += rows.length;
      yield { ...matches, rows };
      if (tally.rowsMatched >= query.limit) return;
    }
  }

  async *#tasks(candidates: readonly CandidateFile[]): AsyncGenerator<Task> {
    const { query, files, tally } = this;
    // Under a limit the first page may be all that is needed, so tasks start small.
    let bytes = this.#pace.rampUp ? FIRST_BATCH_BYTES : BATCH_BYTES;
    const budget = (): number => (bytes = Math.min(2 * bytes, BATCH_BYTES));

    yield* flatMapOrdered(candidates, this.#pace, async function* (candidate) {
      tally.countFile(candidate.file);
      const parquet = await files.open(query.store, query.snapshot.tableId, candidate.file);
      yield* tasksOf(query, candidate, parquet, budget);
    });
  }

  async #confirm(task: Task, willTake: boolean): Promise<Matches> {
    const { file, parquet, group, predicate } = task;
    this.tally.countTask(task);
    const readDeletes = this.#deletesOf(file);
    const reader = new RowGroupReader(this.query.store, parquet, group);
    this.#readers.add(reader);

    const { times } = this.query;
    const ahead = willTake ? this.#columnsAhead(task) : [];
    const fetching = ahead.length > 0 && reader.prefetch(ahead, task.rows);
    let rows =
      predicate === true
        ? everyRow(task.rows)
        : await reader.select(predicate, task.rows, willTake).finally(() => fetching);
    if (times && !file.constants.has(times.field.name))
      rows = await reader.within(times.field, rows, times);

    const deleted = rows.length > 0 ? await readDeletes() : undefined;
    const read: ValueReader = (fields) => reader.values(columnsIn(file, fields), rows);
    const live = (await deleted?.removeFrom(rows, group.firstRow, read)) ?? rows;
    const { rest } = this.query;
    return { task, reader, rows: rest ? await kept(rest, reader, file, live) : live };
  }

  /**
   * The other columns of a task that is far away and will very likely match. Fetching them with
   * the searched ones saves a round trip.
   */
  #columnsAhead({ file, parquet, predicate }: Task): number[] {
    const { evidence, output } = this.query;
    if (predicate === true || !isUrl(file.location)) return [];
    const leaves = atomsOf(predicate).map(({ leaf }) => leaf);
    if (!evidence.isSharp || leaves.some((leaf) => evidence.blocks(file, leaf).length === 0))
      return [];

    const searched = new Set(parquet.columnsOf(leaves.map(({ field }) => field)));
    const stored = output.filter(({ name }) => !file.constants.has(name));
    const others = parquet.columnsOf(stored).filter((column) => !searched.has(column));
    return others.length <= REQUEST_WIDTH ? others : [];
  }

  async *#take<T>({ task, rows, reader }: Matches, read: Reading<T>): AsyncGenerator<FromFile<T>> {
    const { file } = task;
    if (rows.length > 0) {
      const output = columnsIn(file, this.query.output);
      for await (const batch of read(reader, output, rows)) yield { file, batch };
    }
    this.#release(reader);
  }

  /** Tasks start file by file, and those of one file share a read of its deletes, if any needs it. */
  #deletesOf(file: DataFile): ReadDeletes {
    if (this.#deletes?.file !== file) {
      let rows: Promise<DeletedRows> | undefined;
      this.#deletes = { file, read: () => (rows ??= file.readDeletes?.(this.query.store)) };
    }
    return this.#deletes.read;
  }

  #release(reader: RowGroupReader): void {
    reader.release();
    this.#readers.delete(reader);
  }

  #finish(): void {
    for (const reader of this.#readers) this.#release(reader);
    this.tally.end();
  }
}

async function kept(
  rest: NonNullable<Query['rest']>,
  reader: RowGroupReader,
  file: DataFile,
  rows: Uint32Array,
): Promise<Uint32Array> {
  const found: number[] = [];
  let first = 0;
  for await (const { bytes, count } of reader.take(columnsIn(file, rest.fields), rows, 'parquet')) {
    for (const at of await rest.keep(bytes)) found.push(present(rows[first + at]));
    first += count;
  }
  return Uint32Array.from(found);
}

/** Progress counts the bytes of the candidate files, and a task as its share of one's rows. */
function progressReporter(
  candidates: readonly CandidateFile[],
  { onProgress }: LongCallOptions,
): (task: Task) => void {
  if (!onProgress) return () => undefined;
  const totalBytes = sum(candidates, ({ file }) => file.size);
  let bytes = 0;
  const bytesBefore = new Map(
    candidates.map(({ file }) => [file, (bytes += file.size) - file.size]),
  );
  return ({ file, parquet, group, rows }) => {
    const share = (group.firstRow + rows.end) / parquet.rowCount;
    const doneBytes = (bytesBefore.get(file) ?? 0) + Math.round(share * file.size);
    onProgress({ stage: 'Reading', doneBytes, totalBytes });
  };
}

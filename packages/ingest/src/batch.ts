import type { Field, LakegrepError } from '@lakegrep/core';
import { mapOrdered, recycle, sum, TASK_WIDTH, widthOf } from '@lakegrep/core/internal';
import type { RowWriter, TableTransaction } from '@lakegrep/core/internal/formats';
import type { LoadColumns } from './columns/columns.js';
import { onlyAdds } from './columns/types.js';
import type { InputChunk } from './feed.js';
import type { LoadSettings } from './options.js';
import { failureOf, RecordTally, warningsOf } from './outcomes.js';
import { halvesOf, type ParsedChunk, readChunk } from './reading.js';

/**
 * Adding columns ends the current data file. After this many additions, it is better to infer all
 * columns first.
 */
const MAX_EXTENSIONS = 8;
/** A chunk above this is one huge record, which takes many times its size to parse. */
const HUGE_BYTES = 4 << 20;

/**
 * Writes chunks into a transaction in one pass. The columns come from the first chunk, and columns
 * that appear later are added. If a later value needs a different type, the caller must start
 * again.
 */
export class LoadBatch {
  rows = 0;
  bytes = 0;
  /** The first time column that a chunk has named. */
  timeColumn: string | undefined;
  readonly malformed = new RecordTally();
  readonly rescued = new RecordTally();
  readonly #leftOut = new Set<string>();
  readonly #had: readonly Field[];
  #wanted: readonly Field[] = [];
  #plan = '';
  #writer: RowWriter | undefined;
  #extensions = 0;
  #hasBareRows = false;
  #lastHuge: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly tx: TableTransaction,
    private readonly columns: LoadColumns,
    private readonly settings: LoadSettings,
  ) {
    this.#had = tx.layout.fields;
    this.#take(columns.wanted(this.#had));
  }

  /** Every row takes space in every column, so a wider table parses fewer rows at once. */
  get chunkBytes(): number {
    return Math.ceil(
      2 ** 25 / Math.max(widthOf({ kind: 'struct', fields: this.tx.layout.fields }), 32),
    );
  }

  /** Returns `retyped` if the caller must start again. `columns` has then seen every chunk. */
  async write(chunks: AsyncIterable<InputChunk>): Promise<'written' | 'retyped'> {
    let isRetyped = false;
    const readings = mapOrdered(chunks, { width: TASK_WIDTH }, (chunk) =>
      this.#read(chunk, isRetyped || this.#isTooLarge(chunk) ? this.#survey : this.#plan),
    );
    for await (const reading of readings) {
      this.settings.signal?.throwIfAborted();
      this.timeColumn ??= reading.chunk.timeColumn;
      this.columns.learn(reading);
      isRetyped ||= !(await this.#settle(reading.chunk, reading));
      if (reading.chunk.memory) recycle(reading.chunk.memory);
    }
    if (isRetyped) return 'retyped';
    await this.#endFiles();
    return 'written';
  }

  warnings(): LakegrepError[] {
    return warningsOf(this.malformed, this.rescued, this.#leftOut, this.settings);
  }

  #read(chunk: InputChunk, plan: string): Promise<ParsedChunk> {
    if (chunk.bytes.length < HUGE_BYTES) return readChunk(chunk, plan);
    const reading = this.#lastHuge.then(() => readChunk(chunk, plan));
    this.#lastHuge = reading.then(Boolean, Boolean);
    return reading;
  }

  get #survey(): string {
    return this.columns.survey(this.#had);
  }

  /** Whether the chunk was cut before the table was known to be this wide. */
  #isTooLarge({ bytes }: InputChunk): boolean {
    return bytes.length > 2 * this.chunkBytes;
  }

  /**
   * Adds the columns that a surveyed chunk needs, then stores the chunk. Returns false if the load
   * must start again.
   */
  async #settle(chunk: InputChunk, last?: ParsedChunk): Promise<boolean> {
    for (let reading = last; await this.#extend();) {
      if (reading?.plan !== this.#plan) {
        const [front, back] = this.#isTooLarge(chunk) ? halvesOf(chunk) : [];
        if (front && back) return (await this.#settle(front)) && this.#settle(back);
        reading = await this.#read(chunk, this.#plan);
      }
      if (reading.failure) throw failureOf(chunk, reading.failure);
      if (this.columns.makeRoom(reading)) continue;
      await this.#store(reading);
      return true;
    }
    return false;
  }

  /** Adds the wanted columns. Returns false if adding columns is not enough, or has happened too often. */
  async #extend(): Promise<boolean> {
    const wanted = this.columns.wanted(this.#had);
    if (wanted === this.#wanted) return true;
    if (this.#hasBareRows || !onlyAdds(this.#wanted, wanted, this.#had)) return false;
    const before = this.tx.layout;
    const writer = this.#writer;
    this.#take(wanted);
    if (!writer || this.tx.layout === before) return true;
    await this.#endFiles();
    return ++this.#extensions <= MAX_EXTENSIONS;
  }

  #take(wanted: readonly Field[]): void {
    this.tx.addColumns((this.#wanted = wanted));
    this.#plan = this.columns.plan(this.tx.layout, this.#had);
  }

  async #store({ chunk, parts, malformed, rescued, leftOut }: ParsedChunk): Promise<void> {
    // Empty objects that come before any column can become rows only once a column exists.
    if (this.tx.layout.fields.length === 0 && parts.length > 0) {
      this.#hasBareRows = true;
      return;
    }
    this.bytes += chunk.bytes.length;
    const rows = sum(parts, ({ count }) => count);
    this.rows += rows;
    chunk.onStored?.({ rows, malformed: malformed.count, rescued: rescued.count });
    this.malformed.add(chunk, malformed);
    this.rescued.add(chunk, rescued);
    for (const path of this.#leftOut.size < 20 ? leftOut : [])
      if (!chunk.origin?.includes(path)) this.#leftOut.add(path);
    await (this.#writer ??= this.tx.writer()).write(parts);
  }

  async #endFiles(): Promise<void> {
    this.tx.add((await this.#writer?.finish()) ?? []);
    this.#writer = undefined;
  }
}

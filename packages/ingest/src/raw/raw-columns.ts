import type { Field } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import type { native } from '@lakegrep/tokenizer-native/internal';
import { LoadColumns } from '../columns/columns.js';
import type { InputChunk } from '../feed.js';
import { failureOf } from '../outcomes.js';
import { type ParsedChunk, readChunk } from '../reading.js';
import type { RecordSettings } from '../record-options.js';

/** The columns of the records that a search has parsed so far. They only grow and widen. */
export class RawColumns {
  readonly #columns: LoadColumns;
  #fixed: Field | undefined;
  #shown: { readonly wanted: readonly Field[]; readonly fields: readonly Field[] } | undefined;

  constructor(settings: RecordSettings) {
    this.#columns = new LoadColumns(settings, false);
  }

  /** The same array until the columns change. */
  get fields(): readonly Field[] {
    const wanted = this.#columns.wanted([]);
    if (this.#shown?.wanted !== wanted) {
      const fields = wanted.map((field) =>
        field.name === this.#fixed?.name ? this.#fixed : field,
      );
      this.#shown = { wanted, fields };
    }
    return this.#shown.fields;
  }

  /** Keeps a column's type as it is. A value that does not fit it is then rescued, and reads as null. */
  fix(name: string): void {
    this.#fixed = findByName(this.fields, name);
  }

  /** Parses a chunk with the present columns. Several calls may run at once. */
  parse(chunk: InputChunk): Promise<ParsedChunk> {
    return readChunk(chunk, this.#plan);
  }

  /** Adds the columns that a parsed chunk needs, and returns its rows with `fields` as their columns. */
  async settle(first: ParsedChunk): Promise<readonly native.ParsedRows[]> {
    this.#columns.learn(first);
    for (let parsed = first; ; parsed = await this.parse(first.chunk)) {
      if (parsed.plan !== this.#plan) continue;
      if (parsed.failure) throw failureOf(parsed.chunk, parsed.failure);
      if (!this.#columns.makeRoom(parsed)) return this.fields.length > 0 ? parsed.parts : [];
    }
  }

  get #plan(): string {
    return this.#columns.plan({ fields: this.fields, partitionBy: [] }, []);
  }
}

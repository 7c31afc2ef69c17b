import type { Field } from '@lakegrep/core';
import type { native } from '@lakegrep/tokenizer-native/internal';
import { LoadColumns } from '../columns/columns.js';
import type { InputChunk } from '../feed.js';
import { failureOf } from '../outcomes.js';
import { type ParsedChunk, readChunk } from '../reading.js';
import type { RecordSettings } from '../record-options.js';

/** The columns of the records that a search has parsed so far. They only grow and widen. */
export class RawColumns {
  readonly #columns: LoadColumns;

  constructor(settings: RecordSettings) {
    this.#columns = new LoadColumns(settings, false);
  }

  /** The same array until the columns change. */
  get fields(): readonly Field[] {
    return this.#columns.wanted([]);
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
    return this.#columns.plan({ fields: this.fields, partitionFields: [] }, []);
  }
}

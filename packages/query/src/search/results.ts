import type { Field } from '@lakegrep/core';
import { asBuffer, union } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { RecordBatch } from 'apache-arrow';
import type { TableContext } from '../context.js';
import { Execution } from './execution.js';
import { bind, type Query, type Request } from './query.js';
import { type SearchStats, Tally } from './stats.js';

const END_OF_STREAM_BYTES = 8;

/** Each value as plain text, or null: what JSON would give, without the quotes round a string. */
export type TextRow = readonly (string | null)[];

/** The columns of a result, and a way to mark what matched in them. */
export interface ResultShape {
  readonly fields: readonly Field[];
  /** Where the pattern stands in a value of the column, as ranges of string indexes. */
  highlights(column: string, text: string): readonly { start: number; end: number }[];
}

/**
 * The rows of a search, as Arrow record batches in the table's order. Nothing is read until they
 * are asked for, and only as far as they are. All reads of one `Results` see the same version.
 */
export class Results implements AsyncIterable<RecordBatch> {
  readonly #table: TableContext;
  readonly #request: Request;
  #bound: { readonly query: Promise<Query>; readonly startedAt: number } | undefined;
  #tally: Tally | undefined;

  /** @internal */
  constructor(table: TableContext, request: Request) {
    this.#table = table;
    this.#request = request;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
    // Arrow takes longer to load than a search takes to run, so only its users pay for it.
    const { RecordBatchReader } = await loadArrow();
    for await (const bytes of this.#batches('arrow')) yield* RecordBatchReader.from(bytes);
  }

  /** The rows as UTF-8 JSON Lines, in chunks of whole lines. Numbers keep every digit. */
  jsonLines(): AsyncGenerator<Uint8Array> {
    return this.#batches('jsonl');
  }

  /** The rows as the bytes of one Arrow IPC stream. It has a schema even if it has no rows. */
  async *arrowStream(): AsyncGenerator<Uint8Array> {
    const empty = native.encodeSchema(JSON.stringify((await this.shape()).fields));
    const schemaBytes = empty.length - END_OF_STREAM_BYTES;
    yield empty.subarray(0, schemaBytes);
    // Each batch is a stream of its own, which starts and ends as the empty one does.
    for await (const bytes of this.#batches('arrow')) {
      yield bytes.subarray(schemaBytes, -END_OF_STREAM_BYTES);
    }
    yield empty.subarray(schemaBytes);
  }

  async *textRows(): AsyncGenerator<TextRow[]> {
    for await (const bytes of this.#batches('cells')) {
      yield JSON.parse(asBuffer(bytes).toString()) as TextRow[];
    }
  }

  /** How many rows there are. It reads only the searched columns. */
  async count(): Promise<number> {
    return (await this.#execute()).count();
  }

  async shape(): Promise<ResultShape> {
    const { output, leaves, needles } = await this.#bind().query;
    const searched = new Set(leaves.map((leaf) => leaf.field.name));
    const encoded = needles.map((needle) => JSON.stringify(needle));
    return {
      fields: output,
      highlights: (column, text) => {
        const spans = searched.has(column) ? encoded.flatMap((n) => native.findSpans(n, text)) : [];
        return union(spans.map(([start, end]) => ({ start, end })));
      },
    };
  }

  /** What reading has cost so far. Undefined until it starts. */
  get stats(): SearchStats | undefined {
    return this.#tally?.stats();
  }

  #bind(): { readonly query: Promise<Query>; readonly startedAt: number } {
    return (this.#bound ??= {
      startedAt: performance.now(),
      query: bind(this.#table, this.#request),
    });
  }

  async #execute(): Promise<Execution> {
    const { options } = this.#request;
    const bound = this.#bind();
    const query = await bound.query;
    this.#tally = new Tally(query, bound.startedAt, options.useIndex !== false);
    return new Execution(query, this.#table.files, this.#tally, options);
  }

  async *#batches(encoding: Encoding): AsyncGenerator<Uint8Array> {
    yield* (await this.#execute()).batches(encoding);
  }
}

let arrow: Promise<typeof import('apache-arrow')> | undefined;

function loadArrow(): Promise<typeof import('apache-arrow')> {
  return (arrow ??= import('apache-arrow'));
}

import { type Field, LakegrepError } from '@lakegrep/core';
import { union } from '@lakegrep/core/internal';
import { type Encoding, parseCells } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { RecordBatch } from 'apache-arrow';
import { sameColumns } from '../columns.js';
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
  readonly highlights: (column: string, text: string) => readonly { start: number; end: number }[];
}

interface Bound {
  readonly request: Request;
  readonly query: Query;
  readonly startedAt: number;
}

/**
 * The rows of a search, as Arrow record batches in the table's order. Nothing is read until they
 * are asked for, and only as far as they are. All reads of one `Results` start from one version.
 */
export class Results implements AsyncIterable<RecordBatch> {
  readonly #table: TableContext;
  readonly #request: () => Request;
  #bound: Promise<Bound> | undefined;
  #tally: Tally | undefined;

  /** @internal */
  constructor(table: TableContext, request: () => Request) {
    this.#table = table;
    this.#request = request;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
    // Arrow takes longer to load than a search takes to run, so only its users pay for it.
    const { RecordBatchReader } = await (arrow ??= import('apache-arrow'));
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
    for await (const bytes of this.#batches('cells')) yield parseCells(bytes);
  }

  /** How many rows there are. It reads only the searched columns. */
  async count(): Promise<number> {
    const bound = await this.#bind();
    if (!bound.request.options.follow) return this.#start(bound)(bound.query).count();
    throw new LakegrepError(
      'INVALID_ARGUMENT',
      'A search that follows has no last count. Ask for one or the other.',
    );
  }

  async shape(): Promise<ResultShape> {
    const { request, query } = await this.#bind();
    const searched = new Set(query.leaves.map((leaf) => leaf.field.name));
    const needles = request.terms?.map(({ needle }) => JSON.stringify(needle)) ?? [];
    return {
      fields: query.output,
      highlights: (column, text) => {
        const spans = searched.has(column) ? needles.flatMap((n) => native.findSpans(n, text)) : [];
        return union(spans.map(([start, end]) => ({ start, end })));
      },
    };
  }

  /** What reading has cost so far. Undefined until it starts. */
  get stats(): SearchStats | undefined {
    return this.#tally?.stats();
  }

  #bind(): Promise<Bound> {
    const bindNow = async (): Promise<Bound> => {
      const [startedAt, request] = [performance.now(), this.#request()];
      return { request, query: await bind(this.#table, request), startedAt };
    };
    return (this.#bound ??= bindNow());
  }

  /** Starts counting afresh, and gives a way to run queries on that count. */
  #start({ request: { options }, query, startedAt }: Bound): (query: Query) => Execution {
    const tally = (this.#tally = new Tally(query, startedAt, options.useIndex !== false));
    return (next) =>
      new Execution(
        next,
        this.#table.files,
        tally,
        next === query ? options : { signal: options.signal },
      );
  }

  async *#batches(encoding: Encoding): AsyncGenerator<Uint8Array> {
    const bound = await this.#bind();
    const { request, query } = bound;
    const execute = this.#start(bound);
    const wantsMore = (): boolean => (this.#tally?.rowsMatched ?? 0) < query.limit;
    yield* execute(query).batches(encoding);
    if (!request.options.follow || !wantsMore()) return;

    const { changesAfter } = await import('./follow.js');
    for await (const change of changesAfter(this.#table, request, query)) {
      // Only JSON can gain a column half-way.
      const output =
        encoding === 'jsonl' ? change.output : sameColumns(query.output, change.snapshot.schema);
      yield* execute({ ...change, output }).batches(encoding);
      if (!wantsMore()) return;
    }
  }
}

let arrow: Promise<typeof import('apache-arrow')> | undefined;

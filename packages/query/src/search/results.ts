import { type Field, LakegrepError } from '@lakegrep/core';
import { union } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { sameColumns } from '../columns.js';
import type { TableContext } from '../context.js';
import { EncodedRows } from './encoded-rows.js';
import { Execution } from './execution.js';
import { bind, type Query, type Request } from './query.js';
import { type SearchStats, Tally } from './stats.js';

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
export class Results extends EncodedRows {
  readonly #table: TableContext;
  readonly #request: () => Request;
  #bound: Promise<Bound> | undefined;
  #tally: Tally | undefined;

  /** @internal */
  constructor(table: TableContext, request: () => Request) {
    super();
    this.#table = table;
    this.#request = request;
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
    return shapeOf(request, query);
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

  protected async *encoded(encoding: Encoding): AsyncGenerator<Uint8Array> {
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

export function shapeOf(request: Request, query: Query): ResultShape {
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

import { invalidArgument } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import type { TableContext } from '../context.js';
import { CONTEXT_FIELD } from './context-size.js';
import { Execution } from './execution.js';
import { highlighter } from './highlights.js';
import { bind, type BoundQuery, shownFields } from './query.js';
import type { SearchRequest } from './request.js';
import { notesBefore } from './request-notes.js';
import { reshaped, reshapingOf } from './reshaping.js';
import { notesAfter } from './result-notes.js';
import type { Results, ResultShape } from './results.js';
import { RowEncoder } from './row-encoder.js';
import { rowSourceOf } from './row-source.js';
import { type SearchStats, SearchTally } from './stats.js';

interface BoundSearch {
  readonly request: SearchRequest;
  readonly query: BoundQuery;
  readonly startedAt: number;
}

export class SearchResults extends RowEncoder implements Results {
  readonly #table: TableContext;
  readonly #request: () => SearchRequest;
  #bound: Promise<BoundSearch> | undefined;
  #tally: SearchTally | undefined;

  constructor(table: TableContext, request: () => SearchRequest) {
    super();
    this.#table = table;
    this.#request = request;
  }

  async count(): Promise<number> {
    const bound = await this.#bind();
    const { request, query } = bound;
    if (request.options.follow) {
      throw invalidArgument(
        'A search that follows the table never ends, so it cannot be counted. Use either count or follow.',
      );
    }
    const tally = this.#newTally(bound);
    const tellRest = this.#tellNotes(bound, tally);
    const source = await rowSourceOf(this.#table.files, request, query, tally);
    const eachMatch = request.options.onlyMatching && reshapingOf(request.options, query.output);
    let count = eachMatch ? 0 : await source.count();
    for await (const { length } of eachMatch ? eachMatch.rows(source.batches('records')) : [])
      count += length;
    await tellRest();
    return count;
  }

  async shape(): Promise<ResultShape> {
    const { request, query } = await this.#bind();
    return shapeOf(request, query);
  }

  override async *parquetFile(): AsyncGenerator<Uint8Array> {
    if ((await this.#bind()).request.options.onCursor) {
      throw invalidArgument(
        'A Parquet file is readable only once it ends, so a cursor would get ahead of its rows. Choose another format.',
      );
    }
    yield* super.parquetFile();
  }

  get stats(): SearchStats | undefined {
    return this.#tally?.stats();
  }

  #bind(): Promise<BoundSearch> {
    const bindNow = async (): Promise<BoundSearch> => {
      const startedAt = performance.now();
      if (this.#table.guard) await this.#table.guard.read();
      const request = this.#request();
      return { request, query: await bind(this.#table, request), startedAt };
    };
    return (this.#bound ??= bindNow());
  }

  #newTally({ request, query, startedAt }: BoundSearch): SearchTally {
    return (this.#tally = new SearchTally(query, startedAt, request.options.useIndex !== false));
  }

  /** Tells the notes that are known already. Returns a function to call once the rows have been read. */
  #tellNotes({ request, query }: BoundSearch, tally: SearchTally): () => Promise<void> {
    const { onNote } = request.options;
    if (!onNote) return () => Promise.resolve();
    for (const note of notesBefore(request, query)) onNote(note);
    return async () => {
      if (query.limit === 0) return;
      for (const note of await notesAfter({ request, query, tally, files: this.#table.files }))
        onNote(note);
    };
  }

  protected async *encoded(encoding: Encoding): AsyncGenerator<Uint8Array> {
    const bound = await this.#bind();
    const { request, query } = bound;
    const table = this.#table;
    const tally = this.#newTally(bound);
    const onCaughtUp = this.#tellNotes(bound, tally);
    const rowsOf = async function* (part: BoundQuery): AsyncGenerator<Uint8Array> {
      const source =
        part === query
          ? await rowSourceOf(table.files, request, query, tally)
          : new Execution(part, table.files, tally, { signal: request.options.signal });
      const reshaping = reshapingOf(request.options, shownFields(part));
      yield* reshaping ? reshaped(reshaping, source, encoding) : source.batches(encoding);
    };
    if (request.options.follow) {
      const { followedRows } = await import('./followed-rows.js');
      yield* followedRows({ table, request, query, tally, rowsOf, onCaughtUp }, encoding);
      return;
    }
    yield* rowsOf(query);
    await onCaughtUp();
  }
}

export function shapeOf(
  { options, wanted, context }: SearchRequest,
  query: BoundQuery,
): ResultShape {
  const shown = shownFields(query);
  const reshaping = reshapingOf(options, shown);
  if (reshaping) return { fields: reshaping.fields, highlights: () => [] };
  return {
    fields: context ? [...shown, CONTEXT_FIELD] : shown,
    highlights: highlighter(wanted, query),
  };
}

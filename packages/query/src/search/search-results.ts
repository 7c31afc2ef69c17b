import { LakegrepError } from '@lakegrep/core';
import { checkArgument, is, union } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import { native, needlesJson } from '@lakegrep/tokenizer-native/internal';
import { CLUSTER } from '../cluster/cluster.js';
import type { TableContext } from '../context.js';
import { Execution } from './execution.js';
import { followedColumns } from './followed-columns.js';
import { COUNT_FIELDS, countsByPattern } from './matches.js';
import { bind, type BoundQuery, type SearchRequest, shownFields } from './query.js';
import type { Results, ResultShape } from './results.js';
import { RowEncoder } from './row-encoder.js';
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
    if (!bound.request.options.follow)
      return (await this.#execution(bound, this.#newTally(bound))).count();
    throw new LakegrepError(
      'INVALID_ARGUMENT',
      'A search that follows the table never ends, so it cannot be counted. Use either count or follow.',
    );
  }

  async shape(): Promise<ResultShape> {
    const { request, query } = await this.#bind();
    return shapeOf(request, query);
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

  async #execution(
    { request: { options }, query }: BoundSearch,
    tally: SearchTally,
  ): Promise<Pick<Execution, 'count' | 'batches'>> {
    const { files } = this.#table;
    const { signal, [CLUSTER]: cluster } = options;
    if (!cluster) return new Execution(query, files, tally, options);
    const { ClusterSearch } = await import('../cluster/cluster-search.js');
    return new ClusterSearch(
      cluster,
      query,
      tally,
      options,
      (chosen) => new Execution(query, files, tally, { signal }, chosen),
    );
  }

  protected async *encoded(encoding: Encoding): AsyncGenerator<Uint8Array> {
    const bound = await this.#bind();
    const { request, query } = bound;
    const tally = this.#newTally(bound);
    const { signal } = request.options;
    const wantsMore = (): boolean => tally.rowsMatched < query.limit;
    const execution = await this.#execution(bound, tally);
    yield* request.options.countByPattern
      ? countsByPattern(execution.batches('jsonl'), encoding)
      : execution.batches(encoding);
    if (!request.options.follow || !wantsMore()) return;

    const { changesAfter } = await import('./follow.js');
    for await (const change of changesAfter(this.#table, request, query)) {
      const output = followedColumns(query.output, change, encoding);
      yield* new Execution({ ...change, output }, this.#table.files, tally, { signal }).batches(
        encoding,
      );
      if (!wantsMore()) return;
    }
  }
}

export function shapeOf(request: SearchRequest, query: BoundQuery): ResultShape {
  if (request.options.countByPattern) return { fields: COUNT_FIELDS, highlights: () => [] };
  const searched = new Set(query.leaves.map((leaf) => leaf.field.name));
  return {
    fields: shownFields(query),
    highlights: (column, text) => {
      checkArgument('The text', text, is.string);
      const terms = searched.has(column) ? (request.terms ?? []) : [];
      const spans = terms.flatMap(({ needle }) => native.findSpans(needlesJson(needle), text));
      return union(spans.map(([start, end]) => ({ start, end })));
    },
  };
}

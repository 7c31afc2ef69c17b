import type { Field, LongCallOptions } from '@lakegrep/core';
import { checkedOptions, is, type OptionKinds } from '@lakegrep/core/internal';
import type { TableContext } from './context.js';
import type { IndexDescription } from './indexes/describe.js';
import {
  type BuildResult,
  createIndex,
  type CreateIndexOptions,
  describeIndex,
  dropIndex,
  listIndexes,
  refreshIndex,
  verifyIndex,
} from './indexes/life-cycle.js';
import type { RefreshOptions } from './indexes/refresh.js';
import { CREATE_OPTIONS, READ_OPTIONS, REFRESH_OPTIONS, SEARCH_OPTIONS } from './option-kinds.js';
import type { ReadOptions, SearchOptions } from './search/options.js';
import { outlineOf } from './search/outline.js';
import { toRequest } from './search/query.js';
import type { Results } from './search/results.js';
import { SearchResults } from './search/search-results.js';

/** An open table. Each call sees its latest version and indexes. There is nothing to close. */
export class Table {
  readonly #context: TableContext;

  /** @internal */
  constructor(context: TableContext) {
    this.#context = context;
  }

  async schema(): Promise<readonly Field[]> {
    const { source, store } = this.#context;
    return (await outlineOf(source, store)).schema;
  }

  /** The rows that hold `pattern`, or any of a list. An index makes this faster, and never changes the answer. */
  search(pattern: string | readonly string[], options: SearchOptions = {}): Results {
    return this.#matches('search', pattern, options);
  }

  /** How many rows hold `pattern`. */
  count(pattern: string | readonly string[], options: SearchOptions = {}): Promise<number> {
    return this.#matches('count', pattern, options).count();
  }

  /** Every row. */
  cat(options: ReadOptions = {}): Results {
    return new SearchResults(this.#context, () =>
      toRequest(this.#checked('cat', options, READ_OPTIONS)),
    );
  }

  async createIndex(name: string, options: CreateIndexOptions = {}): Promise<BuildResult> {
    return createIndex(
      this.#allowed('MODIFY'),
      name,
      this.#checked('createIndex', options, CREATE_OPTIONS),
    );
  }

  /** Adds the files that the index lacks. Until then, searches scan them. */
  async refreshIndex(name: string, options: RefreshOptions = {}): Promise<BuildResult> {
    return refreshIndex(
      this.#allowed('MODIFY'),
      name,
      this.#checked('refreshIndex', options, REFRESH_OPTIONS),
    );
  }

  describeIndex(name: string): Promise<IndexDescription> {
    return describeIndex(this.#context, name);
  }

  /** Reads all of an index, and throws `INDEX_CORRUPT` if any of it is damaged. */
  async verifyIndex(name: string, options: LongCallOptions = {}): Promise<IndexDescription> {
    return verifyIndex(this.#context, name, this.#checked('verifyIndex', options, is.LONG_CALL));
  }

  listIndexes(): Promise<IndexDescription[]> {
    return listIndexes(this.#context);
  }

  /** Gives whether there was such an index. Without `ifExists`, there must be. */
  async dropIndex(name: string, options: { readonly ifExists?: boolean } = {}): Promise<boolean> {
    const { ifExists = false } = this.#checked('dropIndex', options, { ifExists: is.flag });
    return dropIndex(this.#allowed('MODIFY'), name, ifExists);
  }

  #matches(call: string, pattern: string | readonly string[], options: SearchOptions): Results {
    return new SearchResults(this.#context, () =>
      toRequest(this.#checked(call, options, SEARCH_OPTIONS), { pattern }),
    );
  }

  #allowed(privilege: 'SELECT' | 'MODIFY'): TableContext {
    this.#context.authorise?.(privilege);
    return this.#context;
  }

  #checked<Options extends object>(
    call: string,
    options: Options,
    kinds: OptionKinds<Options>,
  ): Options {
    return checkedOptions(call, options, kinds, { warn: this.#context.warn });
  }
}

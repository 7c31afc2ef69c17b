import type { Field, LakegrepError } from '@lakegrep/core';
import {
  checkArgument,
  checkedOptions,
  invalidArgument,
  is,
  type OptionKinds,
} from '@lakegrep/core/internal';
import type { TableContext } from './context.js';
import type { RowStream } from './inputs/row-stream.js';
import type { SearchInput } from './inputs/search-input.js';
import { READ_OPTIONS, SEARCH_OPTIONS } from './option-kinds.js';
import type { ReadOptions, SearchOptions } from './search/options.js';
import { toRequest } from './search/request.js';
import type { Results } from './search/results.js';
import { SearchResults } from './search/search-results.js';

/** Rows that can be searched as a table is: several tables, raw files or a view. */
export interface Searchable {
  /** Returns the columns. */
  schema(): Promise<readonly Field[]>;
  /** Returns the rows that contain `pattern`, or any pattern in a list. */
  search(pattern: string | readonly string[], options?: SearchOptions): Results;
  /** Counts the rows that contain `pattern`, or any pattern in a list. */
  count(pattern: string | readonly string[], options?: SearchOptions): Promise<number>;
  /** Returns the rows, without searching. */
  cat(options?: ReadOptions): Results;
}

const inputs = new WeakMap<object, SearchInput>();

/** The public calls on an input. `owner` is an object that stands for the input in `combineTables`. */
export function searchableOf(
  input: SearchInput,
  warn?: (warning: LakegrepError) => void,
  owner?: object,
): Searchable {
  const resultsOf = <Options extends ReadOptions>(
    call: string,
    options: Options,
    kinds: OptionKinds<Options>,
    search?: { readonly pattern: unknown },
  ): Results =>
    new SearchResults(input, () =>
      toRequest(checkedOptions(call, options, kinds, { warn }), search),
    );
  const searchable: Searchable = {
    schema: () => input.schema(),
    search: (pattern, options = {}) => resultsOf('search', options, SEARCH_OPTIONS, { pattern }),
    count: (pattern, options = {}) =>
      resultsOf('count', options, SEARCH_OPTIONS, { pattern }).count(),
    cat: (options = {}) => resultsOf('cat', options, READ_OPTIONS),
  };
  inputs.set(owner ?? searchable, input);
  return searchable;
}

/** An input whose code is loaded when it is first used. */
function lazyInput(load: () => Promise<SearchInput>): SearchInput {
  let loading: Promise<SearchInput> | undefined;
  return {
    schema: async () => (await (loading ??= load())).schema(),
    bind: async (request) => (await (loading ??= load())).bind(request),
  };
}

/**
 * Searches several tables as one, in the given order. Each row has its table's key as `_table`.
 * The tables' columns may differ: a column that a table lacks is null in its rows.
 */
export function combineTables(
  tables: Readonly<Record<string, Searchable>> | ReadonlyMap<string, Searchable>,
): Searchable {
  checkArgument('The tables', tables, is.shaped('an object of tables by name', {}));
  const entries: [string, unknown][] =
    tables instanceof Map ? [...(tables as Map<string, unknown>)] : Object.entries(tables);
  const members = entries.map(([label, table]) => {
    const input = inputs.get(table as object);
    if (input) return [label, input] as const;
    throw invalidArgument(`${label} is not an open table. Open it with openTable first.`);
  });
  if (members.length === 0)
    throw invalidArgument('There are no tables to combine. Give at least one.');
  return searchableOf(inputOfAll(members));
}

export function inputOfAll(
  members: readonly (readonly [label: string, SearchInput])[],
): SearchInput {
  return lazyInput(async () => (await import('./inputs/union-search.js')).unionInput(members));
}

export function inputOfStream(open: () => RowStream, warn: TableContext['warn']): SearchInput {
  return lazyInput(async () => (await import('./inputs/stream-input.js')).streamInput(open, warn));
}

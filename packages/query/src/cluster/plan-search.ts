import type { Field } from '@lakegrep/core';
import type { TableContext } from '../context.js';
import type { SearchOptions } from '../search/options.js';
import { bind, shownFields } from '../search/query.js';
import { toRequest } from '../search/request.js';
import { searchShares } from './cluster-search.js';
import type { SearchTask } from './tasks.js';

/** Plans a search as tasks, for an engine that runs the tasks itself and keeps their rows. */
export async function planSearch(
  table: TableContext,
  pattern: string | readonly string[],
  options: Omit<SearchOptions, 'limit' | 'follow' | 'countByPattern'>,
): Promise<{ fields: readonly Field[]; tasks: SearchTask[] }> {
  const query = await bind(table, toRequest(options, { pattern }));
  const shares = await searchShares(query, 'arrow');
  return { fields: shownFields(query), tasks: shares.map(({ task }) => task) };
}

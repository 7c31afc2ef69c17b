import { checkArgument, is } from '@lakegrep/core/internal';
import { SharedLakehouse } from '@lakegrep/lakehouse/internal';
import type { SearchCondition } from '@lakegrep/query';
import { conditionIn } from './row-condition.js';
import { SessionState } from './session-state.js';

/**
 * Parses a SQL condition for the `where` option of a search. It can refer only to the columns of
 * the rows that are searched, and may be used in any number of searches.
 */
export function sqlCondition(sql: string): SearchCondition {
  checkArgument('The condition', sql, is.string);
  const state = new SessionState(new SharedLakehouse(), {});
  return conditionIn(state, sql, () => state.close());
}

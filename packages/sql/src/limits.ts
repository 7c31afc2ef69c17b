import { LakegrepError } from '@lakegrep/core';

export const MAX_STATEMENT_MIB = 4;
/** The maximum nesting depth of expressions, subqueries, types and views. */
export const MAX_NESTING = 100;
/** The maximum number of query blocks in a statement. Each reference to a view or a CTE counts. */
export const MAX_QUERY_BLOCKS = 2000;
export const MAX_RECURSION_LEVELS = 100;
export const MAX_RECURSION_ROWS = 1_000_000;

export function tooDeep(): LakegrepError {
  const detail = `The statement nests more than ${MAX_NESTING} levels deep. Split it into simpler statements.`;
  return new LakegrepError('LIMIT_EXCEEDED', detail);
}

import { LakegrepError } from '@lakegrep/core';

export const MAX_STATEMENT_MIB = 4;
/** Of expressions, subqueries, types and views. */
export const MAX_NESTING = 100;
/** A view or a CTE counts each time that it is named. */
export const MAX_QUERY_BLOCKS = 2000;
export const MAX_RECURSION_LEVELS = 100;
export const MAX_RECURSION_ROWS = 1_000_000;

export function tooDeep(): LakegrepError {
  const detail = `The statement nests more than ${MAX_NESTING} deep. Split it into simpler ones.`;
  return new LakegrepError('LIMIT_EXCEEDED', detail);
}

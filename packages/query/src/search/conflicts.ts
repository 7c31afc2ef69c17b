import { LakegrepError, type Snapshot } from '@lakegrep/core';
import type { SearchRequest } from './request.js';
import { lacksTime } from './time-range.js';

/**
 * Refuses a request that uses a column whose files disagree on its type. Such a column is not in
 * the schema, so rows that would have had it come with a warning.
 */
export function checkConflicts(
  { schema, conflicts = [] }: Snapshot,
  { wanted, options }: SearchRequest,
  warn: (warning: LakegrepError) => void,
): void {
  const { columns = [], select = [], countBy, countByPattern, timeColumn } = options;
  const isWithin = (inner: string, outer: string): boolean =>
    `${inner}.`.toLowerCase().startsWith(`${outer}.`.toLowerCase());
  for (const { path, hasText, error } of conflicts) {
    // The time column may be the one that is left out.
    if (lacksTime(schema, options)) throw error;
    const name = path.join('.');
    const overlaps = (other: string): boolean => isWithin(name, other) || isWithin(other, name);
    const isNamed = [...select, countBy ?? [], timeColumn ?? []].flat().some(overlaps);
    const returnsAll = select.length === 0 && countBy === undefined && !countByPattern;
    if (isNamed || columns.some((column) => isWithin(column, name)) || (!wanted && returnsAll))
      throw error;
    if (wanted && hasText && (columns.length === 0 || columns.some(overlaps)))
      throw new LakegrepError(error.code, `${error.detail} Or search other columns with --column.`);
    if (returnsAll) warn(new LakegrepError(error.code, `Rows lack ${name}. ${error.detail}`));
  }
}

// What a request means for one schema: the leaves to search, the columns to read, and the limits.
import type { Field } from '@lakegrep/core';
import type { TextLeaf, VirtualField } from '@lakegrep/core/internal/search';
import { leavesOf, searchableColumns } from '../columns.js';
import { CONTEXT_FIELD } from './context-size.js';
import { MATCH_FIELD, matchesField } from './matches.js';
import type { SearchOptions } from './options.js';
import type { SearchRequest } from './request.js';
import { checkNameIsFree, selectedFields, valueAt } from './selection.js';
import { isTextTable } from './text-table.js';
import type { Wanted } from './wanted.js';

export function searchedLeaves(
  schema: readonly Field[],
  wanted: Wanted,
  options: SearchOptions,
): TextLeaf[] {
  const parts = (['numbers', 'keys'] as const).filter((part) => options[part]);
  const columns = searchableColumns(schema, options.columns, [...parts, 'bytes']);
  const hasNumber = wanted.requirements.some(({ terms }) => terms.some((term) => term.isNumber));
  const needed = parts.filter((part) => part !== 'numbers' || hasNumber);
  return leavesOf(schema, columns, [...needed, 'bytes']);
}

/** Returns the columns to read for the result. */
export function outputOf(
  schema: readonly Field[],
  { options, attribution, context }: SearchRequest,
  leaves: readonly TextLeaf[],
): VirtualField[] {
  const { countBy, countByPattern, onlyMatching, select = [] } = options;
  if (countBy !== undefined) return [valueAt(schema, countBy, 'value')];
  const needsNone = Boolean(countByPattern) || (onlyMatching && select.length === 0);
  const selected = needsNone ? [] : selectedFields(schema, select);
  if (context) checkNameIsFree(CONTEXT_FIELD.name, selected, 'show context');
  if (onlyMatching) checkNameIsFree(MATCH_FIELD.name, selected, 'show the matched text');
  return attribution ? [...selected, matchesField(attribution, leaves, selected)] : selected;
}

/** As in ripgrep, `maxCount` applies to each file. Rows that are reordered or followed are one stream. */
export function limitsOf(
  schema: readonly Field[],
  { limit, maxCount, options }: SearchRequest,
): { limit: number; limitPerSource?: number } {
  const isOneStream = [options.newest, options.follow].some(Boolean);
  return maxCount > 0 && maxCount < limit && !isOneStream && isTextTable(schema)
    ? { limit, limitPerSource: maxCount }
    : { limit: Math.min(limit, maxCount) };
}

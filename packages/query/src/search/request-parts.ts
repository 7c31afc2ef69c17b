// What a request means for one schema: the leaves to search, the columns to read, and the limits.
import type { Field } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import type { LeafPart, TextLeaf, VirtualField } from '@lakegrep/core/internal/search';
import { resolvePath } from '../column-path.js';
import { type ChosenColumn, leavesOf, searchableColumns } from '../columns.js';
import { CONTEXT_FIELD } from './context-size.js';
import { MATCH_FIELD, matchesField } from './matches.js';
import type { SearchRequest } from './request.js';
import { checkNameIsFree, selected, valueAt } from './selection.js';
import { isTextTable } from './text-table.js';
import type { Wanted } from './wanted.js';

export function searchedLeaves(
  schema: readonly Field[],
  wanted: Wanted,
  { options, allColumns }: SearchRequest,
): TextLeaf[] {
  const parts = (['numbers', 'keys'] as const).filter((part) => options[part]);
  const columns = chosenColumns(schema, options.columns, [...parts, 'bytes'], allColumns);
  const hasNumber = wanted.requirements.some(({ terms }) => terms.some((term) => term.isNumber));
  const needed = parts.filter((part) => part !== 'numbers' || hasNumber);
  return leavesOf(schema, columns, [...needed, 'bytes']);
}

/** Like `searchableColumns`, but with `allColumns` it is enough that another input has a column. */
export function chosenColumns(
  schema: readonly Field[],
  names: readonly string[] = [],
  parts: readonly LeafPart[],
  allColumns: readonly Field[] | undefined,
): ChosenColumn[] {
  if (!allColumns) return searchableColumns(schema, names, parts);
  const ownOf = (some: readonly string[]): ChosenColumn[] => {
    try {
      return searchableColumns(schema, some, parts);
    } catch {
      searchableColumns(allColumns, some, parts);
      return [];
    }
  };
  const found = names.filter((name) => ownOf([name]).length > 0);
  return names.length > 0 && found.length === 0 ? [] : ownOf(found);
}

/** Returns the columns to read for the result. */
export function outputOf(
  schema: readonly Field[],
  request: SearchRequest,
  leaves: readonly TextLeaf[],
): VirtualField[] {
  const { options, attribution, context, label } = request;
  const { countBy, countByPattern, onlyMatching, select = [] } = options;
  const taken = [...schema, ...(request.allColumns ?? [])];
  const labels = label
    ? [constantField({ ...MATCH_FIELD, name: freeName(label.name, taken) }, label.value)]
    : [];
  const own = [...labels, ...schema];
  const orNull = (
    reference: string,
    read: (from: readonly Field[]) => VirtualField,
  ): VirtualField =>
    request.allColumns && !resolvePath(own, reference)
      ? constantField(read(request.allColumns), null)
      : read(own);
  if (countBy !== undefined) return [orNull(countBy, (from) => valueAt(from, countBy, 'value'))];

  const named = [...new Set(select)].map((name) => orNull(name, (from) => selected(from, name)));
  const rest = select.length > 0 || onlyMatching ? named : schema;
  const isLabelNamed = labels.some((field) => named.includes(field));
  const shown = countByPattern ? [] : [...new Set([...(isLabelNamed ? [] : labels), ...rest])];
  if (context) checkNameIsFree(CONTEXT_FIELD.name, shown, 'show context');
  if (onlyMatching) checkNameIsFree(MATCH_FIELD.name, shown, 'show the matched text');
  return attribution ? [...shown, matchesField(attribution, leaves, shown)] : shown;
}

/** Adds the columns that only other inputs have. No file stores them, so they read as null. */
export function withAbsent(
  schema: readonly Field[],
  { allColumns }: SearchRequest,
): readonly Field[] {
  const absent = allColumns?.filter(({ name }) => !findByName(schema, name)) ?? [];
  return absent.length === 0
    ? schema
    : [
        ...schema,
        ...absent.map(({ name, type }) => ({
          name,
          type,
          nullable: true,
          physicalName: `\0${name}`,
        })),
      ];
}

/** Saved results can be searched again, and have a label of their own. */
function freeName(name: string, taken: readonly Field[]): string {
  return findByName(taken, name) ? freeName(`_${name}`, taken) : name;
}

function constantField({ name, type }: Field, value: string | null): VirtualField {
  return { name, type, nullable: true, constantIn: () => value };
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

import type { DataFile, Field, Snapshot } from '@lakegrep/core';
import {
  atomsOf,
  bothOf,
  joinArms,
  type Predicate,
  type TextLeaf,
  type TimeRange,
  type VirtualField,
} from '@lakegrep/core/internal';
import type { Clustered } from '../cluster/cluster.js';
import { leavesOf, searchableColumns } from '../columns.js';
import type { TableContext } from '../context.js';
import type { LiveIndex } from '../indexes/index-root.js';
import { MeteredStore } from '../metered-store.js';
import { checkCombination } from './combinations.js';
import { CONTEXT_FIELD, type ContextSize, contextSize } from './context-size.js';
import { Evidence } from './evidence.js';
import type { FastLane } from './fast-lane.js';
import { type Attribution, attributionOf, MATCH_FIELD, matchesField } from './matches.js';
import type { MemoryBudget } from './memory-budget.js';
import { checkedCount, pointInTime, type SearchOptions } from './options.js';
import { outlineOf, withFiles } from './outline.js';
import type { RowFilter } from './row-filter.js';
import { checkNameIsFree, selectedFields, valueAt } from './selection.js';
import { termsIn } from './terms.js';
import { isTextTable } from './text-table.js';
import { type TimeFilter, timeFilter, timeRangeOf } from './time-range.js';
import { predicateOf, type Wanted, wantedOf } from './wanted.js';

/** A search request, validated as far as is possible without the table. */
export interface SearchRequest {
  /** Absent for a read of every row. */
  readonly wanted: Wanted | undefined;
  /** Set if each row must report what it matches. */
  readonly attribution?: Attribution;
  /** Set if the rows around each match are returned too. */
  readonly context?: ContextSize;
  readonly times: TimeRange | undefined;
  readonly limit: number;
  readonly maxCount: number;
  readonly options: SearchOptions & Clustered;
}

/** A request bound to one version of a table, with the results of its index lookups. */
export interface BoundQuery {
  readonly store: MeteredStore;
  readonly snapshot: Snapshot;
  readonly leaves: readonly TextLeaf[];
  readonly predicate: Predicate | true;
  readonly times: TimeFilter | undefined;
  /** False for a file that is known to hold no wanted row. */
  readonly mayHold?: (file: DataFile) => boolean;
  readonly rest?: RowFilter['rest'];
  readonly evidence: Evidence;
  readonly output: readonly VirtualField[];
  readonly limit: number;
  /** Set if only this many rows of each source file are wanted. */
  readonly limitPerSource?: number;
  readonly budget?: MemoryBudget;
  readonly fastLane?: FastLane;
}

export function toRequest(
  options: SearchOptions,
  search?: { readonly pattern: unknown },
): SearchRequest {
  checkCombination(options, search !== undefined);
  const wanted = search && wantedOf(search.pattern, options);
  return {
    wanted,
    attribution: wanted && attributionOf(wanted, options),
    context: contextSize(options),
    times: timeRangeOf(options),
    limit: checkedCount('limit', options.limit ?? Infinity),
    maxCount: checkedCount('maxCount', options.maxCount ?? Infinity),
    options,
  };
}

/** Binds a request to `snapshot`, or else to the version that the request specifies. */
export async function bind(
  table: TableContext,
  request: SearchRequest,
  store = new MeteredStore(table.store, request.options.signal),
  snapshot?: Snapshot,
): Promise<BoundQuery> {
  const { options } = request;
  const { source } = table;
  const at = pointInTime(options);
  const usesIndexes = request.wanted !== undefined && options.useIndex !== false;
  const opening = table.takeOpening?.();
  const readVersion = (): Promise<Snapshot> => {
    // A following search needs the full file list, to tell which files are new.
    if (options.follow) return source.snapshot(store, at);
    return (
      (opening && !at ? source.knownOutline?.(store) : undefined) ?? outlineOf(source, store, at)
    );
  };
  const [version, indexes] = await Promise.all([
    snapshot ?? readVersion(),
    usesIndexes ? (opening ?? table.indexes.live(store, table.warn)) : [],
  ]);

  const { schema } = version;
  const { wanted } = request;
  const times = request.times && timeFilter(schema, request.times, options.timeColumn);
  const leaves = wanted ? searchedLeaves(schema, wanted, options) : [];
  const where = await table.where?.filterFor(schema);
  const further = where?.predicate ?? true;
  const searched = wanted ? predicateOf(wanted, leaves) : true;
  const predicate = joinArms('and', [searched, further]);
  const allTerms = [
    ...(wanted?.requirements.flatMap(({ terms }) => terms) ?? []),
    ...termsIn(further),
  ];
  const output = outputOf(schema, request, leaves);
  const evidence = new Evidence(store, allTerms, table.warn);
  // Context can come from a file that has no match, so such files must be listed too.
  const listsAll = request.context !== undefined;
  const filter = { times, fileFilter: listsAll ? undefined : where?.fileFilter };
  // A filter may make some segments unnecessary, but only the filtered file list shows which, so
  // probing waits.
  const early = (times ?? filter.fileFilter) ? [] : ownIndexes(indexes, version);
  const [listed] = await bothOf(
    withFiles(version, usesIndexes && !listsAll ? predicate : true, allTerms, filter),
    Promise.all(early.map((index) => evidence.askAhead(index, leavesIn(predicate)))),
  );
  const query: BoundQuery = {
    store,
    snapshot: listed,
    leaves,
    predicate,
    times,
    mayHold: where?.mayHold,
    rest: where?.rest,
    evidence,
    output,
    ...limitsOf(schema, request),
    budget: table.budget,
    fastLane: table.fastLane,
  };
  if (query.times && !snapshot) table.onTimeFilter?.(query.times.field);
  if (usesIndexes) await gatherEvidence(table, query, indexes);
  return query;
}

function searchedLeaves(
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
function outputOf(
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
function limitsOf(
  schema: readonly Field[],
  { limit, maxCount, options }: SearchRequest,
): Pick<BoundQuery, 'limit' | 'limitPerSource'> {
  const isOneStream = [options.newest, options.follow].some(Boolean);
  return maxCount > 0 && maxCount < limit && !isOneStream && isTextTable(schema)
    ? { limit, limitPerSource: maxCount }
    : { limit: Math.min(limit, maxCount) };
}

/** Probes the table's own `indexes`, and the indexes of any table whose files it shares. */
export async function gatherEvidence(
  table: TableContext,
  { snapshot, predicate, evidence, store }: BoundQuery,
  indexes: readonly LiveIndex[],
): Promise<void> {
  const usable = ownIndexes(indexes, snapshot);
  for (const lender of snapshot.lenders ?? []) {
    const theirs = await table.indexes.elsewhere(lender.indexFolder).live(store, table.warn);
    usable.push(...theirs.map((index) => ({ ...index, lender })));
  }
  const leaves = leavesIn(predicate);
  await Promise.all(usable.map((index) => evidence.gather(index, snapshot, leaves)));
}

/** Ignores indexes that were built before the table was deleted and re-created. */
function ownIndexes(indexes: readonly LiveIndex[], { tableId }: Snapshot): LiveIndex[] {
  return indexes.filter(({ manifest }) => manifest.tableId === tableId);
}

/** Returns the output columns, without the definitions of derived columns. */
export function shownFields({ output }: BoundQuery): Field[] {
  return output.map((field) =>
    field.derived ? { name: field.name, type: field.type, nullable: true } : field,
  );
}

export function leavesIn(predicate: Predicate | true): TextLeaf[] {
  return predicate === true ? [] : [...new Set(atomsOf(predicate).map(({ leaf }) => leaf))];
}

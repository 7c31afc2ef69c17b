import type { DataFile, Field, Snapshot } from '@lakegrep/core';
import {
  atomsOf,
  bothOf,
  type FineNeedle,
  invalidArgument,
  joinArms,
  type Predicate,
  type TextLeaf,
  type TimeRange,
  type VirtualField,
} from '@lakegrep/core/internal';
import type { Clustered } from '../cluster/cluster.js';
import { leavesOf, searchableColumns, selectedFields } from '../columns.js';
import type { TableContext } from '../context.js';
import type { LiveIndex } from '../indexes/index-root.js';
import { MeteredStore } from '../metered-store.js';
import { Evidence } from './evidence.js';
import type { FastLane } from './fast-lane.js';
import { matchesField } from './matches.js';
import type { MemoryBudget } from './memory-budget.js';
import { checkedLimit, pointInTime, type SearchOptions } from './options.js';
import { outlineOf, withFiles } from './outline.js';
import { soughtOf } from './pattern.js';
import type { RowFilter } from './row-filter.js';
import { type Term, termsIn, toPredicate } from './terms.js';
import { type TimeFilter, timeFilter, timeRangeOf } from './time-range.js';

/** What was asked for, checked as far as it can be without the table. */
export interface SearchRequest {
  /** Absent for a read of every row. */
  readonly terms: readonly Term[] | undefined;
  /** Set if its rows must say which of this list they hold. */
  readonly attributed?: FineNeedle;
  readonly times: TimeRange | undefined;
  readonly limit: number;
  readonly options: SearchOptions & Clustered;
}

/** A request bound to one version of a table, with all that its indexes have to say. */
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
  readonly budget?: MemoryBudget;
  readonly fastLane?: FastLane;
}

export function toRequest(
  options: SearchOptions,
  search?: { readonly pattern: unknown },
): SearchRequest {
  const { terms, list } = search ? soughtOf(search.pattern, options) : {};
  const { matches, countByPattern, follow, select } = options;
  const isAttributed = [matches, countByPattern].some(Boolean);
  if (isAttributed && !search)
    throw invalidArgument('To say which pattern matched, a search needs a pattern.');
  if (isAttributed && !list)
    throw invalidArgument('A search by words cannot say which pattern matched. Use a whole match.');
  if (countByPattern && [matches, follow, select].some(Boolean))
    throw invalidArgument(
      'A count by pattern has its own columns and an end. Leave out matches, select and follow.',
    );
  const attributed = isAttributed ? list : undefined;
  return { terms, attributed, times: timeRangeOf(options), limit: checkedLimit(options), options };
}

/** Binds a request to `snapshot`, or without one to the version that it asks for. */
export async function bind(
  table: TableContext,
  request: SearchRequest,
  store = new MeteredStore(table.store, request.options.signal),
  snapshot?: Snapshot,
): Promise<BoundQuery> {
  const { options } = request;
  const { source } = table;
  const at = pointInTime(options);
  const usesIndexes = request.terms !== undefined && options.useIndex !== false;
  const opening = table.takeOpening?.();
  const readVersion = (): Promise<Snapshot> => {
    // One that follows must know of every file, to tell which are new.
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
  const { terms = [], limit, attributed } = request;
  const times = request.times && timeFilter(schema, request.times, options.timeColumn);
  const leaves = request.terms ? leavesOf(schema, searchableColumns(schema, options.columns)) : [];
  const where = await table.where?.filterFor(schema);
  const further = where?.predicate ?? true;
  const searched = request.terms ? toPredicate(terms, leaves) : true;
  const predicate = joinArms('and', [searched, further]);
  const allTerms = [...terms, ...termsIn(further)];
  const selected = options.countByPattern ? [] : selectedFields(schema, options.select);
  const evidence = new Evidence(store, allTerms, table.warn);
  const filter = { times, fileFilter: where?.fileFilter };
  // A filter may spare some segments, which only the files that pass it can tell.
  const early = (times ?? filter.fileFilter) ? [] : ownIndexes(indexes, version);
  const [listed] = await bothOf(
    withFiles(version, usesIndexes ? predicate : true, allTerms, filter),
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
    output: attributed ? [...selected, matchesField(attributed, leaves, selected)] : selected,
    limit,
    budget: table.budget,
    fastLane: table.fastLane,
  };
  if (query.times && !snapshot) table.onTimeFilter?.(query.times.field);
  if (usesIndexes) await gatherEvidence(table, query, indexes);
  return query;
}

/** Asks the table's own `indexes`, and those of any table whose files it shares. */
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

/** A table that was deleted and made again has no use for the old one's. */
function ownIndexes(indexes: readonly LiveIndex[], { tableId }: Snapshot): LiveIndex[] {
  return indexes.filter(({ manifest }) => manifest.tableId === tableId);
}

/** Its columns, without how they are worked out. */
export function shownFields({ output }: BoundQuery): Field[] {
  return output.map((field) =>
    field.derived ? { name: field.name, type: field.type, nullable: true } : field,
  );
}

export function leavesIn(predicate: Predicate | true): TextLeaf[] {
  return predicate === true ? [] : [...new Set(atomsOf(predicate).map(({ leaf }) => leaf))];
}

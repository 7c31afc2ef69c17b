import type { DataFile, Field, Snapshot } from '@lakegrep/core';
import { bothOf } from '@lakegrep/core/internal';
import {
  atomsOf,
  joinArms,
  type Predicate,
  type TextLeaf,
  type VirtualField,
} from '@lakegrep/core/internal/search';
import type { TableContext } from '../context.js';
import type { LiveIndex } from '../indexes/index-root.js';
import { MeteredStore } from '../metered-store.js';
import { Evidence } from './evidence.js';
import type { FastLane } from './fast-lane.js';
import type { MemoryBudget } from './memory-budget.js';
import { pointInTime } from './options.js';
import { partialOutlineOf, withFiles } from './outline.js';
import type { SearchRequest } from './request.js';
import { limitsOf, outputOf, searchedLeaves, withAbsent } from './request-parts.js';
import type { RowFilter } from './row-filter.js';
import { termsIn } from './terms.js';
import { type TimeFilter, timeFilter } from './time-range.js';
import { predicateOf } from './wanted.js';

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
      (opening && !at ? source.knownOutline?.(store) : undefined) ??
      partialOutlineOf(source, store, at)
    );
  };
  const [version, indexes] = await Promise.all([
    snapshot ?? readVersion(),
    usesIndexes ? (opening ?? table.indexes.live(store, table.warn)) : [],
  ]);

  const { schema, conflicts = [] } = version;
  if (conflicts.length > 0)
    (await import('./conflicts.js')).checkConflicts(version, request, table.warn);
  const { wanted } = request;
  const times =
    request.times && timeFilter(schema, request.times, options.timeColumn ?? version.timeColumn);
  const leaves = wanted ? searchedLeaves(schema, wanted, request) : [];
  const where = await request.where?.filterFor(withAbsent(schema, request));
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
    (field.derived ?? field.constantIn)
      ? { name: field.name, type: field.type, nullable: true }
      : field,
  );
}

export function leavesIn(predicate: Predicate | true): TextLeaf[] {
  return predicate === true ? [] : [...new Set(atomsOf(predicate).map(({ leaf }) => leaf))];
}

export function limited(query: BoundQuery, limit: number): BoundQuery {
  return limit < query.limit ? { ...query, limit } : query;
}

/** The query for every row in its time range. */
export function unconditional(query: BoundQuery): BoundQuery {
  return { ...query, predicate: true, mayHold: undefined, rest: undefined };
}

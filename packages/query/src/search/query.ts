import type { Field, Needle, Snapshot } from '@lakegrep/core';
import type { Predicate, TextLeaf } from '@lakegrep/core/internal';
import { leavesOf, searchableColumns, selectedFields } from '../columns.js';
import type { TableContext } from '../context.js';
import { MeteredStore } from '../metered-store.js';
import { Evidence } from './evidence.js';
import { checkedLimit, pointInTime, type SearchOptions } from './options.js';
import { needlesOf, toPredicate } from './pattern.js';

/** A search, or with no pattern a read of every row. */
export interface Request {
  readonly search?: { readonly pattern: string };
  readonly options: SearchOptions;
}

/** A request bound to one version of a table, with all that its indexes have to say. */
export interface Query {
  readonly store: MeteredStore;
  readonly snapshot: Snapshot;
  readonly needles: readonly Needle[];
  readonly leaves: readonly TextLeaf[];
  readonly predicate: Predicate | true;
  readonly evidence: Evidence;
  readonly output: readonly Field[];
  readonly limit: number;
}

export async function bind(table: TableContext, { search, options }: Request): Promise<Query> {
  const needles = search ? needlesOf(search.pattern, options) : [];
  const limit = checkedLimit(options);
  const store = new MeteredStore(table.store, options.signal);
  const usesIndexes = search !== undefined && options.useIndex !== false;

  const [snapshot, indexes] = await Promise.all([
    table.source.snapshot(store, pointInTime(options)),
    usesIndexes ? table.indexes.live(store, table.warn) : [],
  ]);
  const { schema, tableId } = snapshot;
  const output = selectedFields(schema, options.select);
  const leaves = search ? leavesOf(schema, searchableColumns(schema, options.columns)) : [];

  const evidence = new Evidence(store, table.warn);
  const ours = indexes.filter(({ manifest }) => manifest.tableId === tableId);
  await Promise.all(ours.map((index) => evidence.gather(index, needles, leaves)));

  const predicate = search ? toPredicate(needles, leaves) : true;
  return { store, snapshot, needles, leaves, predicate, evidence, output, limit };
}

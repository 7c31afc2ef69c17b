// The steps that look at many rows together.
import { groupKey } from '../compile/ordering.js';
import { retarget } from '../compile/scan-test.js';
import { allOf, columnRef, duck, joinSql, NO_SQL, SELECT, type Sql } from '../types/duck-sql.js';
import { withReadings } from './readings.js';
import { asColumn, refsOf, type Relation, select, subquery, wanted } from './relation.js';
import { type ComputedColumn, kept, project, readsAny } from './row-steps.js';

export interface AggregateSpec {
  /** Columns of the input. */
  readonly keys: Relation['columns'];
  /** The ids of the keys in each grouping set. Absent for a plain GROUP BY. */
  readonly sets?: readonly (readonly string[])[];
  readonly aggregates: readonly ComputedColumn[];
}

export interface LimitedRelation extends Relation {
  readonly limit: { readonly input: Relation; readonly rows: number; readonly offset: number };
}

export function aggregate(input: Relation, { keys, sets, aggregates }: AggregateSpec): Relation {
  const ids = keys.map(({ id }) => id);
  return {
    columns: [...keys, ...aggregates.map(({ column }) => column)],
    sql(needed) {
      const used = aggregates.filter(({ column }) => needed.has(column.id));
      const list = [
        ...refsOf(keys),
        ...used.map(({ column, value }) => asColumn(withReadings(input, value.sql), column.id)),
      ];
      // With no aggregate at all, the one row of an ungrouped query would become many.
      const items = used.length > 0 ? list : [...list, duck`count(*)`];
      return duck`${select(items, subquery(input, [], ...list))}${groupByClause(ids, sets)}`;
    },
    narrow(test) {
      const onKeys = retarget(test, (source) => (ids.includes(source.column) ? source : undefined));
      return !sets && (input.narrow?.(onKeys) ?? false);
    },
  };
}

function groupByClause(ids: readonly string[], sets: AggregateSpec['sets']): Sql {
  if (!sets) return ids.length > 0 ? duck` GROUP BY ${joinSql(ids.map(columnRef))}` : NO_SQL;
  // DuckDB accepts only keys that are in a grouping set, so each other key gets a set whose rows
  // are dropped.
  const idle = ids.filter((id) => !sets.some((set) => set.includes(id)));
  const lists = [...sets, ...idle.map((id) => [id])].map(
    (set) => duck`(${joinSql(set.map(columnRef))})`,
  );
  // With no rows at all, Databricks gives no grand total.
  const having = [duck`count(*) > 0`, ...idle.map((id) => duck`grouping(${columnRef(id)}) = 1`)];
  return duck` GROUP BY GROUPING SETS (${joinSql(lists)}) HAVING ${allOf(having)}`;
}

/** A window function reads neighbouring rows, so no test or limit is pushed down through this step. */
export function windowed(input: Relation, windows: readonly ComputedColumn[]): Relation {
  if (windows.length === 0) return input;
  // A window function that reads another's result goes in a later step.
  const waiting = windows.filter(({ value }) => readsAny(value.sql, windows));
  const ready = windows.filter((window) => !waiting.includes(window));
  const all = project(input, [...kept(input), ...ready]);
  return windowed({ columns: all.columns, sql: (needed) => all.sql(needed) }, waiting);
}

export function distinct(input: Relation): Relation {
  const keys = input.columns.map(({ id, type }) => asColumn(groupKey(columnRef(id), type), id));
  return {
    columns: input.columns,
    sql: () => duck`${SELECT} DISTINCT ${joinSql(keys)} FROM ${subquery(input, [], ...keys)}`,
    narrow: (test) => input.narrow?.(test) ?? false,
  };
}

/** `orderBy` is the body of the clause. `columns` are the input's columns to keep. */
export function sorted(input: Relation, orderBy: Sql, columns: Relation['columns']): Relation {
  return {
    columns,
    sql: (needed) =>
      duck`${select(wanted({ columns }, needed), subquery(input, needed, orderBy))} ORDER BY ${orderBy}`,
    narrow: (test) => input.narrow?.(test) ?? false,
  };
}

export function limited(input: Relation, rows: number, offset: number): LimitedRelation {
  input.cap?.(rows + offset);
  const limit = rows < Infinity ? duck` LIMIT ${rows}` : NO_SQL;
  return {
    columns: input.columns,
    limit: { input, rows, offset },
    sql: (needed) =>
      duck`${select(wanted(input, needed), subquery(input, needed))}${limit} OFFSET ${offset}`,
  };
}

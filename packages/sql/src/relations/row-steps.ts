// The steps that process each row independently.
import { type ColumnSource, retarget, through } from '../compile/scan-test.js';
import type { Value } from '../compile/value.js';
import { allOf, duck, joinSql, SELECT, type Sql, sqlOfEach } from '../types/duck-sql.js';
import { sameType } from '../types/sql-type.js';
import { ForwardedReadings, withReadings } from './readings.js';
import {
  asColumn,
  idsOf,
  refsOf,
  type Relation,
  type RelationColumn,
  select,
  subquery,
  valueOf,
  wanted,
} from './relation.js';

export interface ComputedColumn {
  readonly column: RelationColumn;
  readonly value: Value;
}

export const ONE_ROW: Relation = { columns: [], sql: () => duck`${SELECT} NULL` };

export function kept(input: Relation): ComputedColumn[] {
  return input.columns.map((column) => ({ column, value: valueOf(column) }));
}

export function readsAny(sql: Sql, items: readonly ComputedColumn[]): boolean {
  const ids = sql.columns();
  return items.some(({ column }) => ids.has(column.id));
}

export function project(input: Relation, items: readonly ComputedColumn[]): Relation {
  const values = new Map(items.map(({ column, value }) => [column.id, value]));
  const below = (source: ColumnSource): ColumnSource | undefined =>
    through(source, values.get(source.column)?.source);
  const readings = new ForwardedReadings([input]);
  return {
    columns: items.map(({ column }) => column),
    streams: input.streams,
    sql(needed) {
      const list = [...values].flatMap(([id, { sql }]) =>
        needed.has(id) ? asColumn(withReadings(input, sql), id) : [],
      );
      list.push(...readings.wanted(needed));
      return select(list, subquery(input, [], ...list));
    },
    reading({ id, members }, reading) {
      const of = values.get(id)?.sql.columnMember;
      return of && readings.ask({ ...of, members: [...of.members, ...members] }, reading);
    },
    narrow: (test) => input.narrow?.(retarget(test, below)) ?? false,
    cap: (rows) => input.cap?.(rows),
    origin(id) {
      const value = values.get(id);
      const source = value?.sql.columnId;
      if (!value || source === undefined) return undefined;
      const isSame = input.columns.some((c) => c.id === source && sameType(c.type, value.type));
      return isSame ? input.origin?.(source) : undefined;
    },
  };
}

/** Offers each condition to the scans below, and applies the conditions that no scan takes over. */
export function filter(input: Relation, conditions: readonly Value[]): Relation {
  const left = conditions.filter(({ test }) => !(test && input.narrow?.(test)));
  if (left.length === 0) return input;
  const readings = new ForwardedReadings([input]);
  return {
    columns: input.columns,
    streams: input.streams,
    sql(needed) {
      const where = withReadings(input, allOf(sqlOfEach(left)));
      const items = [...wanted(input, needed), ...readings.wanted(needed)];
      return duck`${select(items, subquery(input, needed, where))} WHERE ${where}`;
    },
    reading: readings.ask,
    narrow: (test) => input.narrow?.(test) ?? false,
  };
}

/** Gives each row once for each element of `list`, with that element as `element`. */
export function unnest(input: Relation, list: Sql, element: RelationColumn): Relation {
  const own = idsOf(input);
  return {
    columns: [...input.columns, element],
    streams: input.streams,
    sql: (needed) =>
      select(
        [...wanted(input, needed), asColumn(duck`unnest(${list})`, element.id)],
        subquery(input, needed, list),
      ),
    narrow: (test) =>
      input.narrow?.(retarget(test, (s) => (own.has(s.column) ? s : undefined))) ?? false,
  };
}

export function inlineRows(
  columns: readonly RelationColumn[],
  rows: readonly (readonly Value[])[],
): Relation {
  const tuples = joinSql(rows.map((row) => duck`(${joinSql(sqlOfEach(row))})`));
  const names = joinSql(refsOf(columns));
  return { columns, sql: () => duck`${SELECT} * FROM (VALUES ${tuples}) AS inline(${names})` };
}

import type { Test } from '../compile/test.js';
import type { Value } from '../compile/value.js';
import { columnRef, duck, joinSql, NULL, SELECT, type Sql } from '../types/duck-sql.js';
import type { SqlType } from '../types/sql-type.js';
import type { ColumnMember, VariantReading } from '../types/variant-reading.js';

export interface Column {
  /** What DuckDB calls it. No two columns of a statement share one, and no user's name is in it. */
  readonly id: string;
  readonly name: string;
  readonly type: SqlType;
  /** The names that may stand before it, such as its catalog, schema and table. */
  readonly qualifier: readonly string[];
  /** USING has merged it into another, so only its qualified name reaches it. */
  readonly isShadowed?: boolean;
  /** Like `_metadata`, it is no part of `*`, and any other column of its name comes first. */
  readonly isHidden?: boolean;
}

/** One step of a query. */
export interface Relation {
  readonly columns: readonly Column[];
  /** A SELECT that gives at least the columns with these ids. Other ids are ignored. */
  sql(needed: ReadonlySet<string>): Sql;
  /** Hears that only the rows that pass are wanted. True is a promise to give just those. */
  narrow?(test: Test): boolean;
  /** The id of a further column that `sql` can give: a reading of one of its VARIANT columns, as text. */
  reading?(of: ColumnMember, reading: VariantReading): string | undefined;
  /** Hears that only so many rows are wanted. */
  cap?(rows: number): void;
  /** The one scan under it, if each of that scan's rows is dealt with apart from the others. */
  readonly streams?: Relation;
  /** The column of `streams` that a column is, if this gives that scan's rows just as they are read. */
  origin?(id: string): Column | undefined;
}

export const columnId = (serial: number): string => `"#${serial}"`;

export function refsOf(columns: readonly Column[]): Sql[] {
  return columns.map(({ id }) => columnRef(id));
}

/** An item of a select list, which defines the column `id`. */
export function asColumn(sql: Sql, id: string): Sql {
  return duck`${sql} AS ${columnRef(id)}`;
}

/** Whether `*` stands for it. */
export function isVisible({ isShadowed, isHidden }: Column): boolean {
  return !isShadowed && !isHidden;
}

export function valueOf({ id, type }: Column): Value {
  return { sql: columnRef(id), type, source: { column: id, path: [] } };
}

export function idsOf({ columns }: Pick<Relation, 'columns'>): Set<string> {
  return new Set(columns.map(({ id }) => id));
}

/** Those of a relation's own columns that are needed. */
export function wanted(relation: Pick<Relation, 'columns'>, needed: ReadonlySet<string>): Sql[] {
  return [...idsOf(relation)].filter((id) => needed.has(id)).map(columnRef);
}

export function select(items: readonly Sql[], from: Sql): Sql {
  return duck`${SELECT} ${items.length > 0 ? joinSql(items) : NULL} FROM ${from}`;
}

/** A relation in brackets, with what `needed` and some SQL ask of it. */
export function subquery(input: Relation, needed: Iterable<string>, ...sql: Sql[]): Sql {
  return duck`(${input.sql(new Set([...needed, ...joinSql(sql).columns()]))})`;
}

/** The same rows under other names. */
export function relabelled(input: Relation, columns: readonly Column[]): Relation {
  return {
    columns,
    streams: input.streams,
    sql: (needed) => input.sql(needed),
    narrow: (test) => input.narrow?.(test) ?? false,
    reading: (of, reading) => input.reading?.(of, reading),
    cap: (rows) => input.cap?.(rows),
    origin: (id) => input.origin?.(id),
  };
}

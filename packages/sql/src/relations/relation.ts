import type { ScanTest } from '../compile/scan-test.js';
import type { Value } from '../compile/value.js';
import { columnRef, duck, joinSql, NULL, SELECT, type Sql } from '../types/duck-sql.js';
import type { SqlType } from '../types/sql-type.js';
import type { ColumnMember, VariantReading } from '../types/variant-reading.js';

export interface RelationColumn {
  /** The column's name in DuckDB. It is unique in the statement, and contains no user's text. */
  readonly id: string;
  readonly name: string;
  readonly type: SqlType;
  /** The names that can qualify the column, such as its catalog, schema and table. */
  readonly qualifier: readonly string[];
  /** USING has merged the column into another, so only its qualified name resolves to it. */
  readonly isShadowed?: boolean;
  /**
   * Like `_metadata`, the column is left out of `*`, and any other column of that name takes
   * precedence.
   */
  readonly isHidden?: boolean;
}

/** One step of a query. */
export interface Relation {
  readonly columns: readonly RelationColumn[];
  /** A SELECT that gives at least the columns with these ids. Other ids are ignored. */
  sql(needed: ReadonlySet<string>): Sql;
  /** Pushes a test down. Returns true if the relation will then return exactly the rows that pass. */
  narrow?(test: ScanTest): boolean;
  /**
   * Asks for a text reading of a VARIANT column as an extra column of `sql`. Returns that column's
   * id, if the relation can compute it.
   */
  reading?(of: ColumnMember, reading: VariantReading): string | undefined;
  /** Pushes a limit down: at most this many rows are needed. */
  cap?(rows: number): void;
  /** The only scan below this relation, if each of that scan's rows is processed independently. */
  readonly streams?: Relation;
  /** The column of `streams` behind a column, if this relation returns the scan's rows unchanged. */
  origin?(id: string): RelationColumn | undefined;
}

export const columnId = (serial: number): string => `"#${serial}"`;

export function refsOf(columns: readonly RelationColumn[]): Sql[] {
  return columns.map(({ id }) => columnRef(id));
}

/** An item of a select list, which defines the column `id`. */
export function asColumn(sql: Sql, id: string): Sql {
  return duck`${sql} AS ${columnRef(id)}`;
}

/** Whether `*` includes the column. */
export function isVisible({ isShadowed, isHidden }: RelationColumn): boolean {
  return !isShadowed && !isHidden;
}

export function valueOf({ id, type }: RelationColumn): Value {
  return { sql: columnRef(id), type, source: { column: id, path: [] } };
}

export function idsOf({ columns }: Pick<Relation, 'columns'>): Set<string> {
  return new Set(columns.map(({ id }) => id));
}

/** References to the relation's own columns that are in `needed`. */
export function wanted(relation: Pick<Relation, 'columns'>, needed: ReadonlySet<string>): Sql[] {
  return [...idsOf(relation)].filter((id) => needed.has(id)).map(columnRef);
}

export function select(items: readonly Sql[], from: Sql): Sql {
  return duck`${SELECT} ${items.length > 0 ? joinSql(items) : NULL} FROM ${from}`;
}

/** A relation in parentheses, with the columns in `needed` and the columns that `sql` reads. */
export function subquery(input: Relation, needed: Iterable<string>, ...sql: Sql[]): Sql {
  return duck`(${input.sql(new Set([...needed, ...joinSql(sql).columns()]))})`;
}

/** The same rows under other names. */
export function relabelled(input: Relation, columns: readonly RelationColumn[]): Relation {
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

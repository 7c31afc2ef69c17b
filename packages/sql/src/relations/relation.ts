import type { Test } from '../compile/test.js';
import { codeOf, type Value } from '../compile/value.js';
import type { ColumnMember, VariantReading } from '../engine/native-functions.js';
import type { SqlType } from '../types/sql-type.js';
import type { TableScan } from './table-scan.js';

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
  sql(needed: ReadonlySet<string>): string;
  /** Hears that only the rows that pass are wanted. True is a promise to give just those. */
  narrow?(test: Test): boolean;
  /** The id of a further column that `sql` can give: a reading of one of its VARIANT columns, as text. */
  reading?(of: ColumnMember, reading: VariantReading): string | undefined;
  /** Hears that only so many rows are wanted. */
  cap?(rows: number): void;
  /** The one scan under it, if each of that scan's rows is dealt with apart from the others. */
  readonly streams?: TableScan;
  /** The column of `streams` that a column is, if this gives that scan's rows just as they are read. */
  origin?(id: string): Column | undefined;
}

export const columnId = (serial: number): string => `"#${serial}"`;

/** The columns that some SQL reads. A user's string may look like an id, so strings are passed over. */
export function idsIn(...sql: readonly string[]): string[] {
  return sql.flatMap((text) => codeOf(text).match(/"#\d+"/g) ?? []);
}

/** Whether `*` stands for it. */
export function isVisible({ isShadowed, isHidden }: Column): boolean {
  return !isShadowed && !isHidden;
}

export function valueOf({ id, type }: Column): Value {
  return { sql: id, type, source: { column: id, path: [] } };
}

export function idsOf({ columns }: Pick<Relation, 'columns'>): Set<string> {
  return new Set(columns.map(({ id }) => id));
}

/** Those of a relation's own columns that are needed. */
export function wanted(relation: Pick<Relation, 'columns'>, needed: ReadonlySet<string>): string[] {
  return [...idsOf(relation)].filter((id) => needed.has(id));
}

export function select(items: readonly string[], from: string): string {
  return `SELECT ${items.join(', ') || 'NULL'} FROM ${from}`;
}

/** A relation in brackets, with what `needed` and some SQL ask of it. */
export function subquery(input: Relation, needed: Iterable<string>, ...sql: string[]): string {
  return `(${input.sql(new Set([...needed, ...idsIn(...sql)]))})`;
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

import type { ErrorCode } from '@lakegrep/core';
import {
  allOf,
  duck,
  ERROR,
  joinSql,
  LAMBDA,
  NULL,
  nullLiteral,
  quote,
  type Sql,
} from '../types/duck-sql.js';
import { countsMonths, duckType, isFloating, type SqlType, STRING } from '../types/sql-type.js';
import type { VariantPath } from '../types/variant-reading.js';
import type { Source, Test } from './test.js';

/** A compiled expression. */
export interface Value {
  /** DuckDB's SQL for it, of the type that `duckType` gives. It needs no brackets round it. */
  readonly sql: Sql;
  readonly type: SqlType;
  /** Its value, where that is known: as a literal's text, with dates and times in microseconds. */
  readonly constant?: string | null;
  /** It is null unless it raises an error. Unlike a constant, its SQL can read columns. */
  readonly isNull?: boolean;
  /** It was written as it is, and not worked out. */
  readonly isLiteral?: boolean;
  /** The column that it comes straight from. */
  readonly source?: Source;
  /** What holds for every row where it is true. */
  readonly test?: Test;
  /** For a part of a VARIANT, where it lies. It can then be read without being copied out first. */
  readonly within?: VariantPart;
}

export interface VariantPart {
  readonly whole: Sql;
  readonly path: VariantPath;
}

/** SQL that is longer than this is not written out twice. */
const MAX_REPEATED = 300;

/** A value that does not fit the type is an error. */
export function typed(sql: Sql, type: SqlType): Value {
  if (type.kind === 'boolean') return { sql: duck`(${sql})`, type };
  const isMonths = type.kind === 'interval' && countsMonths(type);
  if (sql === NULL && !isMonths) return { sql: nullLiteral(duckType(type)), type };
  const checked = isMonths ? duck`CAST(${sql} AS INTEGER)` : sql;
  return { sql: duck`CAST(${checked} AS ${duckType(type)})`, type };
}

/** A value that does not fit the type is null. */
export function typedOrNull(sql: Sql, type: SqlType): Value {
  const isMonths = type.kind === 'interval' && countsMonths(type);
  return typed(duck`TRY_CAST(${sql} AS ${isMonths ? 'INTEGER' : duckType(type)})`, type);
}

export function constantOf(type: SqlType, text: string | null): Value {
  const known = { type, constant: text };
  if (text === null) return { ...known, sql: nullLiteral(duckType(type)) };
  switch (type.kind) {
    case 'string':
      return { ...known, sql: quote(text) };
    case 'binary':
      return { ...known, sql: duck`from_hex(${quote(text)})` };
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz': {
      const time = duck`make_timestamp(CAST(${BigInt(text)} AS BIGINT))`;
      return { ...known, sql: typed(time, type).sql };
    }
    default:
      return { ...known, sql: duck`CAST(${quote(text)} AS ${duckType(type)})` };
  }
}

/** Null in another type, for SQL that is always null. It is still worked out, since it may raise an error. */
export function nullAfter(sql: Sql, type: SqlType): Value {
  if (sql.isNullLiteral) return constantOf(type, null);
  // DuckDB casts text to any type.
  return { sql: duck`CAST(CAST(${sql} AS VARCHAR) AS ${duckType(type)})`, type, isNull: true };
}

export const text = (value: string): Value => constantOf(STRING, value);

/** Its value as a whole number: for a date, a time or a day-time interval, of microseconds. */
export function wholeConstant({ constant, type }: Value): bigint | undefined {
  const isWhole = /^-?\d+$/.test(constant ?? '') && !isFloating(type) && type.kind !== 'string';
  const isMonths = type.kind === 'interval' && countsMonths(type);
  return isWhole && !isMonths && type.kind !== 'binary' ? BigInt(constant ?? '') : undefined;
}

/** SQL that ends the query with a coded error. `{}` in the detail stands for the value of `sql`. */
export function raise(code: ErrorCode, detail: string, sql?: Sql): Sql {
  const texts = `[${code}] ${detail}`.split('{}').map(quote);
  const value = sql ? [duck`left(CAST(${sql} AS VARCHAR), 200)`] : [];
  const parts = texts.flatMap((part, at) => (at > 0 ? [...value, part] : part));
  return duck`${ERROR}(${joinSql(parts, ' || ')})`;
}

/** Whether writing it twice would be slow to plan, or give two different values. */
export function mustNotRepeat(sql: Sql): boolean {
  return sql.text.length > MAX_REPEATED || sql.isRandom;
}

/** How many calls of `bound` are under way. An inner one must not hide the names of an outer. */
let depth = 0;

/** Lets `build` use each of `parts` many times, and has each worked out once. */
export function bound<const Parts extends readonly Sql[]>(
  parts: Parts,
  build: (names: { [K in keyof Parts]: Sql }) => Sql,
): Sql {
  const fields = parts.map((sql, at) => duck`p${at} := ${sql}`);
  const name = duck`it${depth++}`;
  try {
    const names = parts.map((_, at) => duck`struct_extract(${name}, 'p${at}')`);
    const body = build(names as { [K in keyof Parts]: Sql });
    return duck`list_transform([struct_pack(${joinSql(fields)})], ${LAMBDA} ${name}: ${body})[1]`;
  } finally {
    depth--;
  }
}

export function once(sql: Sql, build: (name: Sql) => Sql): Sql {
  return mustNotRepeat(sql) ? bound([sql], ([name]) => build(name)) : build(sql);
}

/** For the body of a lambda whose parameter is `e`: a list's element, or the two halves of a map's entry. */
export const ELEMENT = duck`e`;
export const ENTRY_KEY = duck`struct_extract(e, 'key')`;
export const ENTRY_VALUE = duck`struct_extract(e, 'value')`;

export function pack(members: readonly Sql[]): Sql {
  return duck`struct_pack(${joinSql(members.map((sql, at) => duck`f${at} := ${sql}`))})`;
}

/** Null where any of `parts` is. */
export function unlessNull(parts: readonly Sql[], sql: Sql): Sql {
  return duck`CASE WHEN ${allOf(parts.map((part) => duck`${part} IS NOT NULL`))} THEN ${sql} END`;
}

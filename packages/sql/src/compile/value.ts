import type { ErrorCode } from '@lakegrep/core';
import type { VariantPath } from '../engine/native-functions.js';
import { countsMonths, duckType, isFloating, type SqlType, STRING } from '../types/sql-type.js';
import type { Source, Test } from './test.js';

/** A compiled expression. */
export interface Value {
  /** DuckDB's SQL for it, of the type that `duckType` gives. It needs no brackets round it. */
  readonly sql: string;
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
  readonly whole: string;
  readonly path: VariantPath;
}

/** SQL that is longer than this is not written out twice. */
const MAX_REPEATED = 300;

export function quote(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

/** A value that does not fit the type is an error. */
export function typed(sql: string, type: SqlType): Value {
  if (type.kind === 'boolean') return { sql: `(${sql})`, type };
  const isMonths = type.kind === 'interval' && countsMonths(type);
  return { sql: `CAST(${isMonths ? `CAST(${sql} AS INTEGER)` : sql} AS ${duckType(type)})`, type };
}

/** A value that does not fit the type is null. */
export function typedOrNull(sql: string, type: SqlType): Value {
  const isMonths = type.kind === 'interval' && countsMonths(type);
  return typed(`TRY_CAST(${sql} AS ${isMonths ? 'INTEGER' : duckType(type)})`, type);
}

export function constantOf(type: SqlType, text: string | null): Value {
  const known = { type, constant: text };
  if (text === null) return { ...known, sql: `CAST(NULL AS ${duckType(type)})` };
  switch (type.kind) {
    case 'string':
      return { ...known, sql: quote(text) };
    case 'binary':
      return { ...known, sql: `from_hex(${quote(text)})` };
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return { ...known, sql: typed(`make_timestamp(CAST(${text} AS BIGINT))`, type).sql };
    default:
      return { ...known, sql: `CAST(${quote(text)} AS ${duckType(type)})` };
  }
}

/** Null in another type, for SQL that is always null. It is still worked out, since it may raise an error. */
export function nullAfter(sql: string, type: SqlType): Value {
  if (sql.startsWith('CAST(NULL AS ')) return constantOf(type, null);
  // DuckDB casts text to any type.
  return { sql: `CAST(CAST(${sql} AS VARCHAR) AS ${duckType(type)})`, type, isNull: true };
}

export const text = (value: string): Value => constantOf(STRING, value);

/** Its value as a whole number: for a date, a time or a day-time interval, of microseconds. */
export function wholeConstant({ constant, type }: Value): bigint | undefined {
  const isWhole = /^-?\d+$/.test(constant ?? '') && !isFloating(type) && type.kind !== 'string';
  const isMonths = type.kind === 'interval' && countsMonths(type);
  return isWhole && !isMonths && type.kind !== 'binary' ? BigInt(constant ?? '') : undefined;
}

/** SQL that ends the query with a coded error. `{}` in the detail stands for the value of `sql`. */
export function raise(code: ErrorCode, detail: string, sql?: string): string {
  const parts = `[${code}] ${detail}`.split('{}').map(quote);
  return `error(${parts.join(sql === undefined ? ' || ' : ` || left(CAST(${sql} AS VARCHAR), 200) || `)})`;
}

/** What DuckDB's SQL says outside its strings, which hold users' text. */
export function codeOf(sql: string): string {
  return sql.replace(/'[^']*'/g, '');
}

export function isRandom(sql: string): boolean {
  return /\b(random|uuid)\(\)/.test(codeOf(sql));
}

export function hasSubquery(sql: string): boolean {
  return codeOf(sql).includes('SELECT ');
}

export function lambdasIn(sql: string): number {
  return codeOf(sql).split('lambda ').length - 1;
}

/** Whether it has a `raise` in it, or an error whose words the addon gives. */
export function mayRaise(sql: string): boolean {
  return /error\(('\[|lakegrep_)/.test(sql);
}

/** Whether writing it twice would be slow to plan, or give two different values. */
export function mustNotRepeat(sql: string): boolean {
  return sql.length > MAX_REPEATED || isRandom(sql);
}

/** How many calls of `bound` are under way. An inner one must not hide the names of an outer. */
let depth = 0;

/** Lets `build` use each of `parts` many times, and has each worked out once. */
export function bound(parts: readonly string[], build: (names: string[]) => string): string {
  const fields = parts.map((sql, at) => `p${at} := ${sql}`);
  const name = `it${depth++}`;
  try {
    const body = build(parts.map((_, at) => `struct_extract(${name}, 'p${at}')`));
    return `list_transform([struct_pack(${fields.join(', ')})], lambda ${name}: ${body})[1]`;
  } finally {
    depth--;
  }
}

export function once(sql: string, build: (name: string) => string): string {
  return mustNotRepeat(sql) ? bound([sql], ([name = '']) => build(name)) : build(sql);
}

export function member(struct: string, at: number): string {
  return `struct_extract(${struct}, 'f${at}')`;
}

export function pack(members: readonly string[]): string {
  return `struct_pack(${members.map((sql, at) => `f${at} := ${sql}`).join(', ')})`;
}

/** Null where any of `parts` is. */
export function unlessNull(parts: readonly string[], sql: string): string {
  return `CASE WHEN ${parts.map((part) => `${part} IS NOT NULL`).join(' AND ')} THEN ${sql} END`;
}

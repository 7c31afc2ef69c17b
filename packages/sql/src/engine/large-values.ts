// DuckDB's memory limit does not count the strings and lists that its functions build. So a function
// whose result can be far larger than its arguments has that size checked first.
import { sum } from '@lakegrep/core/internal';
import { raise } from '../compile/sql-idioms.js';
import type { Value } from '../compile/value.js';
import { duck, joinSql, type Sql } from '../types/duck-sql.js';
import { isNested } from '../types/sql-type.js';

/** The callback that runs `areTooLarge` on the sizes in a chunk of rows. */
export const TOO_LARGE = 'lakegrep_too_large';

/** Databricks has the same limit for a string or an array. */
const MAX_VALUE_BYTES = 2 ** 31;

/** Values up to this size skip the callback: a whole chunk of them takes only 32 MiB. */
const SMALL_BYTES = 16_384;

/** The size of one number, or of one string's header, in a list that is being built. */
export const ELEMENT_BYTES = 16;

export function areTooLarge(sizes: readonly number[], memoryBytes: number): boolean {
  return sizes.some((size) => size > MAX_VALUE_BYTES) || sum(sizes, Number) > memoryBytes;
}

/**
 * Returns `argument`, or raises an error if the result would be too large. The result's size in
 * bytes is the product of `factors`. The check wraps an argument because DuckDB evaluates a call
 * with constant arguments during planning.
 */
export function ifItFits(argument: Sql, ...factors: (Sql | number)[]): Sql {
  const bytes = joinSql(
    factors.map((factor) => duck`CAST(${factor} AS DOUBLE)`),
    ' * ',
  );
  const detail =
    'The strings or arrays that the query builds would take more than its memory limit, or over 2 GiB each. Build smaller ones, or raise the limit.';
  return duck`CASE WHEN coalesce(${bytes}, 0) <= ${SMALL_BYTES} THEN ${argument} WHEN ${TOO_LARGE}(${bytes}) THEN ${raise('LIMIT_EXCEEDED', detail)} ELSE ${argument} END`;
}

/**
 * Like `ifItFits`, for a result that contains a string `times` times, once for each part of another
 * argument. If `times` is slow to compute, pass a cheap upper bound as `atMost`, so that small
 * results skip the count.
 */
export function ifCopiesFit(
  argument: Sql,
  { sql, constant }: Value,
  times: Sql,
  atMost?: Sql,
): Sql {
  // A short literal cannot make the result far larger than the other argument.
  if (constant !== undefined && (constant ?? '').length <= 4 * ELEMENT_BYTES) return argument;
  const checked = ifItFits(argument, times, duck`strlen(${sql})`);
  if (atMost === undefined) return checked;
  return duck`CASE WHEN (${atMost}) * strlen(${sql}) > ${SMALL_BYTES} THEN ${checked} ELSE ${argument} END`;
}

/** An estimate of the bytes that a value takes as an element of a list. */
export function elementBytes({ sql, type }: Value): Sql {
  if (!isNested(type) && !/^(string|binary|variant)$/.test(type.kind))
    return duck`${ELEMENT_BYTES}`;
  const factor = isNested(type) ? 4 : 1;
  return duck`${ELEMENT_BYTES} + ${factor} * coalesce(strlen(CAST(${sql} AS VARCHAR)), 0)`;
}

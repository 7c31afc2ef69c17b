// DuckDB's memory limit does not count the strings and lists that its functions build. So a function
// whose result can be far larger than its arguments has that size checked first.
import { raise, type Value } from '../compile/value.js';
import { isNested } from '../types/sql-type.js';

/** A callback that is true if the sizes in a chunk of rows add up to over half of the memory limit. */
export const TOO_LARGE = 'lakegrep_too_large';

/** A whole chunk of such values takes 32 MiB, so they need no callback. */
const SMALL_BYTES = 16_384;

/** What one number, or the header of one string, takes in a list that is being built. */
export const ELEMENT_BYTES = 16;

/**
 * Gives `argument`, or fails if the result would be too large. That takes the product of `factors` in bytes.
 * The check is in an argument since DuckDB works out a call with constant ones while it plans.
 */
export function ifItFits(argument: string, ...factors: (string | number)[]): string {
  const bytes = factors.map((factor) => `CAST(${factor} AS DOUBLE)`).join(' * ');
  const detail =
    'The strings or arrays that the query builds would take over half of its memory limit. Build smaller ones, or raise the limit.';
  return `CASE WHEN coalesce(${bytes}, 0) <= ${SMALL_BYTES} THEN ${argument} WHEN ${TOO_LARGE}(${bytes}) THEN ${raise('LIMIT_EXCEEDED', detail)} ELSE ${argument} END`;
}

/** The same, for a result that holds a string `times` times, once for each part of another argument. */
export function ifCopiesFit(argument: string, { sql, constant }: Value, times: string): string {
  // A short literal cannot make the result far larger than the other argument.
  const isShort = constant !== undefined && (constant ?? '').length <= 4 * ELEMENT_BYTES;
  return isShort ? argument : ifItFits(argument, times, `strlen(${sql})`);
}

/** An estimate of the bytes that a value takes as an element of a list. */
export function elementBytes({ sql, type }: Value): string {
  if (!isNested(type) && !/^(string|binary|variant)$/.test(type.kind)) return String(ELEMENT_BYTES);
  const factor = isNested(type) ? 4 : 1;
  return `${ELEMENT_BYTES} + ${factor} * coalesce(strlen(CAST(${sql} AS VARCHAR)), 0)`;
}

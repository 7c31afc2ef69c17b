// The expiry clauses of tokens and grants.
import { parseDate } from '@lakegrep/core/internal';
import { SqlError } from '../sql-error.js';
import type { Cursor } from '../syntax/cursor.js';

const UNIT_SECONDS = { SECOND: 1, MINUTE: 60, HOUR: 3600, DAY: 86_400, WEEK: 604_800 } as const;
const LAST_TIME = Date.UTC(9999, 11, 31, 23, 59, 59, 999);

/**
 * Parses `EXPIRES IN 30 DAYS` or `EXPIRES AT '2027-01-31'` into a function from the current time to
 * the expiry time.
 */
export function parseExpiry(cursor: Cursor): ((now: number) => number) | undefined {
  if (cursor.accept('EXPIRES IN')) return parseSpan(cursor);
  if (!cursor.accept('EXPIRES AT')) return undefined;
  cursor.accept('TIMESTAMP', 'DATE');
  const place = cursor.token;
  const date = parseDate(cursor.string('a time in quotes'));
  if (date) return () => date.getTime();
  throw new SqlError(
    'INVALID_PARAMETER_VALUE',
    "Give a time such as '2027-01-31' or '2027-01-31 08:00:00'.",
    place,
  );
}

/** Parses a duration such as `2 HOURS` into a function that adds it to the current time. */
export function parseSpan(cursor: Cursor): (now: number) => number {
  cursor.accept('INTERVAL');
  const count = Number(cursor.integer());
  const unit = cursor.expect(...Object.keys(UNIT_SECONDS).flatMap((name) => [`${name}S`, name]));
  const seconds = UNIT_SECONDS[unit.replace(/S$/, '') as keyof typeof UNIT_SECONDS];
  return (now) => Math.min(Math.floor(now) + 1000 * count * seconds, LAST_TIME);
}

/** "Never" is shown as the latest possible time. */
export function expiryCell(time: number | null): Date {
  return new Date(time ?? LAST_TIME);
}

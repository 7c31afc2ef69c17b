import { MICROS_PER_DAY } from '@lakegrep/core/internal';
import { duck, type Sql } from './duck-sql.js';
import { countsMonths, type Interval, INTERVAL_UNITS, type IntervalUnit } from './sql-type.js';

/** In months for `year` and `month`, and in microseconds for the other units. */
export const UNIT_SIZES: Readonly<Record<IntervalUnit, bigint>> = {
  year: 12n,
  month: 1n,
  day: MICROS_PER_DAY,
  hour: 3_600_000_000n,
  minute: 60_000_000n,
  second: 1_000_000n,
};

export const DAY_TO_SECOND: Interval = { kind: 'interval', from: 'day', to: 'second' };
export const YEAR_TO_MONTH: Interval = { kind: 'interval', from: 'year', to: 'month' };

const SEPARATORS: Readonly<Record<string, string>> = { month: '-', hour: ' ' };

/** The type of a fraction of an interval, such as a half or a mean. */
export function finest(type: Interval): Interval {
  return countsMonths(type) ? YEAR_TO_MONTH : DAY_TO_SECOND;
}

/** The interval type that covers both types, if both count months or both count microseconds. */
export function spanning(a: Interval, b: Interval): Interval | undefined {
  if (countsMonths(a) !== countsMonths(b)) return undefined;
  const units = INTERVAL_UNITS.filter((unit) => [a.from, a.to, b.from, b.to].includes(unit));
  return { kind: 'interval', from: units[0] ?? a.from, to: units.at(-1) ?? a.to };
}

/** Such as `INTERVAL '1 02:30' DAY TO MINUTE`. */
export function intervalText(count: bigint, from: IntervalUnit, to: IntervalUnit): string {
  const units = INTERVAL_UNITS.slice(INTERVAL_UNITS.indexOf(from), INTERVAL_UNITS.indexOf(to) + 1);
  let rest = count < 0n ? -count : count;
  const fields = units.map((unit) => {
    const amount = String(rest / UNIT_SIZES[unit]);
    rest %= UNIT_SIZES[unit];
    const digits = /^(year|month|day)$/.test(unit) ? amount : amount.padStart(2, '0');
    return unit === from ? digits : (SEPARATORS[unit] ?? ':') + digits;
  });
  const fraction = to === 'second' ? `.${String(rest).padStart(6, '0')}`.replace(/\.?0*$/, '') : '';
  const range = from === to ? from : `${from} TO ${to}`;
  return `INTERVAL '${count < 0n ? '-' : ''}${fields.join('')}${fraction}' ${range.toUpperCase()}`;
}

/** DuckDB's INTERVAL for a count of months, or else of microseconds. */
export function duckInterval(count: Sql, isMonths: boolean): Sql {
  return isMonths ? duck`to_months(CAST(${count} AS INTEGER))` : duck`to_microseconds(${count})`;
}

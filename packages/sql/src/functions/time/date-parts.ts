// The fields of dates, times and intervals.
import { LakegrepError } from '@lakegrep/core';
import { constantOf, quote, typed, type Value } from '../../compile/value.js';
import { UNIT_SIZES } from '../../types/intervals.js';
import { countsMonths, decimal, DOUBLE, INT, shown, STRING } from '../../types/sql-type.js';
import { argument, constantArgument, fn, type Library, type Scalar, takes } from '../definition.js';

const SECONDS = decimal(8, 6);
const TINYINT = { kind: 'byte' } as const;

/** DuckDB's function for each field, by every spelling. */
const FIELDS: readonly (readonly [RegExp, string])[] = [
  [/^(y|years?|yrs?)$/i, 'year'],
  [/^yearofweek$/i, 'isoyear'],
  [/^(quarter|qtr)$/i, 'quarter'],
  [/^(months?|mons?)$/i, 'month'],
  [/^(w|weeks?)$/i, 'week'],
  [/^(d|days?)$/i, 'day'],
  [/^(dayofweek|dow)$/i, 'dayofweek'],
  [/^(dayofweek|dow)_iso$/i, 'isodow'],
  [/^doy$/i, 'dayofyear'],
  [/^(h|hours?|hrs?)$/i, 'hour'],
  [/^(m|minutes?|mins?)$/i, 'minute'],
  [/^(s|seconds?|secs?)$/i, 'second'],
];

function ofTime(field: string, time: string): Value {
  if (field === 'second') return typed(`microsecond(${time}) * 0.000001`, SECONDS);
  return typed(field === 'dayofweek' ? `dayofweek(${time}) + 1` : `${field}(${time})`, INT);
}

function ofMonths(field: string, count: string): Value | undefined {
  if (field === 'year') return typed(`${count} // 12`, INT);
  return field === 'month' ? typed(`${count} % 12`, TINYINT) : undefined;
}

function ofMicros(field: string, count: string): Value | undefined {
  const { day, hour, minute } = UNIT_SIZES;
  if (field === 'day') return typed(`${count} // ${day}`, INT);
  if (field === 'hour') return typed(`${count} % ${day} // ${hour}`, TINYINT);
  if (field === 'minute') return typed(`${count} % ${hour} // ${minute}`, TINYINT);
  return field === 'second' ? typed(`${count} % ${minute} * 0.000001`, SECONDS) : undefined;
}

const datePart: Scalar = (call) => {
  const [given, { sql, type }] = takes(call, 'string', 'any');
  const spelt = constantArgument(call, given, 'field');
  if (spelt === null) return constantOf(DOUBLE, null);
  const [, field] = FIELDS.find(([form]) => form.test(spelt)) ?? [];
  const value =
    field &&
    (type.kind === 'interval'
      ? (countsMonths(type) ? ofMonths : ofMicros)(field, sql)
      : ofTime(field, argument(call, 1, 'timestamp').sql));
  if (value) return value;
  throw new LakegrepError('INVALID_EXTRACT_FIELD', `${shown(type)} has no field ${quote(spelt)}.`);
};

export const dateParts: Library<Scalar> = {
  'year quarter month day dayofmonth dayofyear weekofyear dayofweek': (call) =>
    ofTime(call.name, takes(call, 'date')[0].sql),
  weekday: fn(['date'], INT, (date) => `isodow(${date}) - 1`),
  'hour minute second': (call) => typed(`${call.name}(${takes(call, 'timestamp')[0].sql})`, INT),
  dayname: fn(['date'], STRING, (date) => `strftime(${date}, '%a')`),
  monthname: fn(['date'], STRING, (date) => `strftime(${date}, '%b')`),
  'date_part datepart extract': datePart,
};

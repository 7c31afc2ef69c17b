import { LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import { cast } from '../../compile/casts.js';
import { checkComparable, mismatch } from '../../compile/coercion.js';
import { raise } from '../../compile/sql-idioms.js';
import { constantOf, typed, type Value } from '../../compile/value.js';
import { duck } from '../../types/duck-sql.js';
import { finest } from '../../types/intervals.js';
import { arrayOf, BIGINT, DOUBLE, isDateTime } from '../../types/sql-type.js';
import {
  type Aggregate,
  type AggregateCall,
  argument,
  having,
  type Library,
  takes,
} from '../definition.js';

/** `fraction` is one number, or an array of numbers. */
function quantile(call: AggregateCall, name: string, value: Value, fraction: Value): Value {
  const isMany = fraction.type.kind === 'array';
  const { sql } = cast(fraction, isMany ? arrayOf(DOUBLE) : DOUBLE);
  const detail = `The percentage of ${call.name} must be from 0 to 1.`;
  if (Number(fraction.constant) < 0 || Number(fraction.constant) > 1) throw mismatch(detail);
  const result = call.apply(name, [value.sql, sql]);
  // DuckDB counts a negative fraction from the top instead of failing. A computed fraction can be
  // checked only at run time.
  const checked =
    fraction.constant === undefined
      ? duck`CASE WHEN ${isMany ? duck`list_min(${sql})` : sql} < 0 THEN ${raise('DATATYPE_MISMATCH', detail)} ELSE ${result} END`
      : result;
  return typed(checked, isMany ? arrayOf(value.type) : value.type);
}

/** An interpolated percentile of the first argument, which may be an interval. */
function interpolated(call: AggregateCall, fraction: Value): Value {
  const { sql, type } = argument(call, 0, 'any');
  if (type.kind !== 'interval')
    return quantile(call, 'quantile_cont', argument(call, 0, 'double'), fraction);
  if (fraction.type.kind === 'array') throw unsupported('An array of percentiles of intervals');
  const count = quantile(call, 'quantile_cont', typed(sql, DOUBLE), fraction);
  return typed(duck`trunc(${count.sql})`, finest(type));
}

const orderedQuantile: Aggregate = (call) => {
  takes(call, 'double');
  // Uses the uncast argument, since a cast drops the known constant.
  const fraction = argument(call, 0, 'any');
  const [key, another] = call.orderedBy;
  if (!key || another)
    throw new LakegrepError(
      'INVALID_SQL_SYNTAX',
      `${call.name} needs WITHIN GROUP (ORDER BY one key).`,
    );
  if (key.value.type.kind === 'interval')
    throw unsupported(`${call.name} of intervals`, 'Use percentile.');
  const sign = key.isDescending ? '-' : '';
  const value = typed(duck`${sign}(${cast(key.value, DOUBLE).sql})`, DOUBLE);
  return typed(
    duck`${sign}(${quantile(call, call.name.replace('percentile', 'quantile'), value, fraction).sql})`,
    DOUBLE,
  );
};

export const statistics: Library<Aggregate> = {
  regr_count(call) {
    const args = takes(call, 'double', 'double').map(({ sql }) => sql);
    return typed(call.apply('regr_count', args), BIGINT);
  },
  median(call) {
    takes(call, 'any');
    return interpolated(call, constantOf(DOUBLE, '0.5'));
  },
  mode: having<Aggregate>({ isOrdered: true }, (call) => {
    if (call.orderedBy.length > 0 || call.args.length === 2) {
      throw unsupported(
        'A tie-breaking rule for mode',
        'Use mode(x), which picks any of the tied values.',
      );
    }
    const [{ sql, type }] = takes(call, 'any');
    checkComparable(type, 'mode');
    return typed(call.apply('mode', [sql]), type);
  }),
  percentile(call) {
    const [, fraction, frequency] = takes(call, 'any', 'any', 'any?');
    if (frequency) throw unsupported('A frequency for percentile');
    return interpolated(call, fraction);
  },
  'percentile_cont percentile_disc': having({ isOrdered: true }, orderedQuantile),
  // These two functions are computed exactly, which satisfies any accuracy that the call asks for.
  'percentile_approx approx_percentile'(call) {
    const [value, fraction] = takes(call, 'any', 'any', 'long?');
    const isTime = isDateTime(value.type) || value.type.kind === 'interval';
    return quantile(call, 'quantile_disc', isTime ? value : argument(call, 0, 'number'), fraction);
  },
  approx_count_distinct(call) {
    const [{ sql, type }] = takes(call, 'any', 'double?');
    checkComparable(type, call.name);
    return typed(call.apply('count', [call.isDistinct ? sql : duck`DISTINCT ${sql}`]), BIGINT);
  },
};

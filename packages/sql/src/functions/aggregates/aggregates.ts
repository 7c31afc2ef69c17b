import { LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import { digitsOf } from '../../compile/casts.js';
import { checkComparable, checkGroupable } from '../../compile/coercion.js';
import { extreme, orderKey } from '../../compile/ordering.js';
import { pack, raise } from '../../compile/sql-idioms.js';
import { constantOf, typed, typedOrNull, type Value } from '../../compile/value.js';
import {
  allOf,
  duck,
  joinSql,
  LAMBDA,
  member,
  quote,
  type Sql,
  sqlOfEach,
} from '../../types/duck-sql.js';
import { finest } from '../../types/intervals.js';
import {
  arrayOf,
  BIGINT,
  BINARY,
  BOOLEAN,
  decimal,
  DOUBLE,
  isIntegral,
  MAX_PRECISION,
  shown,
  type SqlType,
  STRING,
} from '../../types/sql-type.js';
import {
  type Aggregate,
  type AggregateCall,
  constantArgument,
  having,
  type Library,
  takes,
  takesAmount,
  takesMany,
} from '../definition.js';
import { asDecimal, decimalArithmetic } from '../operators/decimals.js';
import { joined } from '../text/strings.js';

const notNull = ({ sql }: Value): Sql => duck`${sql} IS NOT NULL`;

const count: Aggregate = (call) => {
  const values = takesMany(call, 'any', 0);
  if (call.isDistinct) for (const { type } of values) checkGroupable(type, 'DISTINCT');
  const args = sqlOfEach(values);
  if (args.length <= 1) return typed(call.apply('count', args), BIGINT);
  const where = allOf(values.map(notNull));
  return typed(call.apply('count', [pack(args)], { where }), BIGINT);
};

function totalType(type: SqlType): SqlType {
  if (type.kind === 'decimal') return decimal(type.precision + 10, type.scale);
  if (type.kind === 'interval') return type;
  return isIntegral(type) ? BIGINT : DOUBLE;
}

function takesSummand(call: AggregateCall): Value {
  if (!call.args.some(({ type }) => type.kind === 'timestamp')) return takesAmount(call);
  throw unsupported(`${call.name} of times`, 'Convert the times with unix_micros first.');
}

const total: Aggregate = (call) => {
  const { sql, type } = takesSummand(call);
  const sum = call.apply('sum', [sql]);
  const result = totalType(type);
  const isTry = call.name === 'try_sum';
  if (result.kind !== 'decimal' || result.precision < MAX_PRECISION)
    return (isTry ? typedOrNull : typed)(sum, result);
  // DuckDB lets a sum of decimals grow to 39 digits.
  const most = constantOf(
    result,
    digitsOf(result)
      .map((count) => '9'.repeat(count))
      .join('.'),
  ).sql;
  const error = raise(
    'ARITHMETIC_OVERFLOW',
    `A sum does not fit ${shown(result)}. Use try_sum to get NULL instead.`,
  );
  return typed(
    duck`CASE WHEN abs(${sum}) > ${most} THEN ${isTry ? 'NULL' : error} ELSE ${sum} END`,
    result,
  );
};

const average: Aggregate = (call) => {
  const { sql, type } = takesSummand(call);
  if (type.kind === 'interval')
    return typed(duck`round(${call.apply('avg', [sql])})`, finest(type));
  if (type.kind !== 'decimal') return typed(call.apply('avg', [sql]), DOUBLE);
  const sum = asDecimal(typed(call.apply('sum', [sql]), totalType(type)));
  const rows = asDecimal(typed(duck`nullif(${call.apply('count', [sql])}, 0)`, BIGINT));
  return decimalArithmetic('/', sum, rows, {
    type: decimal(type.precision + 4, type.scale + 4),
    isTry: call.name === 'try_avg',
  });
};

const pick =
  (name: 'first' | 'last'): Aggregate =>
  (call) => {
    const [value, skips] = takes(call, 'any', 'boolean?');
    const skipsNulls =
      call.ignoresNulls || (skips && constantArgument(call, skips, 'flag') === 'true');
    // A window has no grouping, and DuckDB's `first` takes no FILTER there.
    const skipping = call.grouping ? { where: notNull(value) } : { suffix: duck` IGNORE NULLS` };
    return typed(call.apply(name, [value.sql], skipsNulls ? skipping : {}), value.type);
  };

const collect: Aggregate = (call) => {
  const [value] = takes(call, 'any');
  const isSet = call.name === 'collect_set';
  if (isSet) checkComparable(value.type, call.name);
  const item = isSet && !call.isDistinct ? duck`DISTINCT ${value.sql}` : value.sql;
  return typed(
    duck`coalesce(${call.apply('list', [item], { where: notNull(value) })}, [])`,
    arrayOf(value.type),
  );
};

const concatenation: Aggregate = (call) => {
  const kind = call.args[0]?.type.kind === 'binary' ? 'binary' : 'string';
  const [value, separator] = takes(call, kind, `${kind}?`);
  const between = quote((separator && constantArgument(call, separator, 'separator')) ?? '');
  const terms = sqlOfEach(call.orderedBy);
  const suffix = terms.length > 0 ? duck` ORDER BY ${joinSql(terms)}` : undefined;
  if (kind === 'string') {
    return typed(call.apply('string_agg', [value.sql, between], { suffix }), STRING);
  }
  // DuckDB concatenates only text, so the bytes are joined as hex. A binary constant is already
  // held as hex.
  const parts = call.apply('list', [value.sql], { suffix, where: notNull(value) });
  const digits = duck`list_transform(${parts}, ${LAMBDA} e: hex(e))`;
  return typed(duck`from_hex(${joined(digits, between)})`, BINARY);
};

/** The keys that `grouping` and `grouping_id` are asked about. */
function keysOf({ name, args, grouping }: AggregateCall): Sql {
  const keys =
    args.length > 0 ? args.map((value) => grouping?.keyFor(value)) : (grouping?.keys ?? []);
  if (keys.length > 0 && keys.every((key) => key !== undefined)) return joinSql(sqlOfEach(keys));
  throw new LakegrepError('UNSUPPORTED_EXPR_FOR_OPERATOR', `${name} takes the keys of a GROUP BY.`);
}

export const aggregates: Library<Aggregate> = {
  count: having({ isCollationBlind: true }, count),
  count_if: (call) =>
    typed(call.apply('count', [duck`1`], { where: takes(call, 'boolean')[0].sql }), BIGINT),
  'sum try_sum': total,
  'avg mean try_avg': average,
  'min max'(call) {
    const [value] = takes(call, 'any');
    checkComparable(value.type, call.name);
    return typed(
      extreme([value], (sql) => call.apply(call.name, sql)),
      value.type,
    );
  },
  'min_by max_by'(call) {
    const [value, key] = takes(call, 'any', 'any');
    checkComparable(key.type, call.name);
    // The value is wrapped in a struct, so that DuckDB does not skip NULLs.
    return typed(member(call.apply(call.name, [pack([value.sql]), orderKey(key)]), 0), value.type);
  },
  'first first_value any_value': having(
    { mayIgnoreNulls: true, isCollationBlind: true },
    pick('first'),
  ),
  'last last_value': having({ mayIgnoreNulls: true, isCollationBlind: true }, pick('last')),
  'collect_list array_agg collect_set': collect,
  'listagg string_agg': having({ isOrdered: true }, concatenation),
  'bool_and every': (call) =>
    typed(call.apply('bool_and', [takes(call, 'boolean')[0].sql]), BOOLEAN),
  'bool_or any some': (call) =>
    typed(call.apply('bool_or', [takes(call, 'boolean')[0].sql]), BOOLEAN),
  'bit_and bit_or bit_xor'(call) {
    const [{ sql, type }] = takes(call, 'integral');
    return typed(call.apply(call.name, [sql]), type);
  },
  grouping(call) {
    takes(call, 'any');
    return typed(duck`grouping(${keysOf(call)})`, { kind: 'byte' });
  },
  grouping_id: (call) => typed(duck`grouping(${keysOf(call)})`, BIGINT),
};

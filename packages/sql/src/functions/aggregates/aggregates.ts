import { LakegrepError } from '@lakegrep/core';
import { checkComparable } from '../../compile/coercion.js';
import { extreme, orderKey } from '../../compile/ordering.js';
import { member, pack, quote, typed, type Value } from '../../compile/value.js';
import { finest } from '../../types/intervals.js';
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  decimal,
  DOUBLE,
  duckType,
  isIntegral,
  type SqlType,
  STRING,
} from '../../types/sql-type.js';
import { asDecimal, decimalArithmetic } from '../operators/decimals.js';
import {
  type Aggregate,
  type AggregateInvocation,
  constantArgument,
  having,
  type Library,
  takes,
  takesAmount,
  takesMany,
} from '../definition.js';

const notNull = ({ sql }: Value): string => `${sql} IS NOT NULL`;

const count: Aggregate = (call) => {
  const values = takesMany(call, 'any', 0);
  if (call.isDistinct) for (const { type } of values) checkComparable(type, 'DISTINCT');
  const args = values.map(({ sql }) => sql);
  if (args.length <= 1) return typed(call.apply('count', args), BIGINT);
  const where = values.map(notNull).join(' AND ');
  return typed(call.apply('count', [pack(args)], { where }), BIGINT);
};

function totalType(type: SqlType): SqlType {
  if (type.kind === 'decimal') return decimal(type.precision + 10, type.scale);
  if (type.kind === 'interval') return type;
  return isIntegral(type) ? BIGINT : DOUBLE;
}

const average: Aggregate = (call) => {
  const { sql, type } = takesAmount(call);
  if (type.kind === 'interval') return typed(`round(${call.apply('avg', [sql])})`, finest(type));
  if (type.kind !== 'decimal') return typed(call.apply('avg', [sql]), DOUBLE);
  const total = asDecimal(typed(call.apply('sum', [sql]), totalType(type)));
  const rows = asDecimal(typed(`nullif(${call.apply('count', [sql])}, 0)`, BIGINT));
  return decimalArithmetic('/', total, rows, {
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
    const skipping = call.grouping ? { where: notNull(value) } : { suffix: ' IGNORE NULLS' };
    return typed(call.apply(name, [value.sql], skipsNulls ? skipping : {}), value.type);
  };

const collect: Aggregate = (call) => {
  const [value] = takes(call, 'any');
  const isSet = call.name === 'collect_set';
  if (isSet) checkComparable(value.type, call.name);
  const item = isSet && !call.isDistinct ? `DISTINCT ${value.sql}` : value.sql;
  return typed(
    `coalesce(${call.apply('list', [item], { where: notNull(value) })}, [])`,
    arrayOf(value.type),
  );
};

/** The keys that `grouping` and `grouping_id` are asked about. */
function keysOf({ name, args, grouping }: AggregateInvocation): string {
  const keys =
    args.length > 0 ? args.map((value) => grouping?.keyFor(value)) : (grouping?.keys ?? []);
  if (keys.length > 0 && keys.every((key) => key !== undefined))
    return keys.map(({ sql }) => sql).join(', ');
  throw new LakegrepError('UNSUPPORTED_EXPR_FOR_OPERATOR', `${name} takes the keys of a GROUP BY.`);
}

export const aggregates: Library<Aggregate> = {
  count: having({ isCollationBlind: true }, count),
  count_if: (call) =>
    typed(call.apply('count', ['1'], { where: takes(call, 'boolean')[0].sql }), BIGINT),
  sum(call) {
    const { sql, type } = takesAmount(call);
    return typed(call.apply('sum', [sql]), totalType(type));
  },
  try_sum(call) {
    const { sql, type } = takesAmount(call);
    const total = totalType(type);
    return typed(`TRY_CAST(${call.apply('sum', [sql])} AS ${duckType(total)})`, total);
  },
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
    // In a struct, a null value is not passed over.
    return typed(member(call.apply(call.name, [pack([value.sql]), orderKey(key)]), 0), value.type);
  },
  'first first_value any_value': having(
    { mayIgnoreNulls: true, isCollationBlind: true },
    pick('first'),
  ),
  'last last_value': having({ mayIgnoreNulls: true, isCollationBlind: true }, pick('last')),
  'collect_list array_agg collect_set': collect,
  'listagg string_agg': having<Aggregate>({ isOrdered: true }, (call) => {
    const [value, separator] = takes(call, 'string', 'string?');
    const between = quote((separator && constantArgument(call, separator, 'separator')) ?? '');
    const suffix =
      call.orderedBy.length > 0
        ? ` ORDER BY ${call.orderedBy.map(({ sql }) => sql).join(', ')}`
        : '';
    return typed(call.apply('string_agg', [value.sql, between], { suffix }), STRING);
  }),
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
    return typed(`grouping(${keysOf(call)})`, { kind: 'byte' });
  },
  grouping_id: (call) => typed(`grouping(${keysOf(call)})`, BIGINT),
};

// Functions that require OVER. Every aggregate accepts OVER too.
import { cast } from '../../compile/casts.js';
import { typed } from '../../compile/value.js';
import { duck, NULL, type Sql } from '../../types/duck-sql.js';
import { DOUBLE, INT, type SqlType } from '../../types/sql-type.js';
import { type Aggregate, type AggregateCall, having, type Library, takes } from '../definition.js';

const nulls = ({ ignoresNulls }: AggregateCall): { suffix?: Sql } => ({
  suffix: ignoresNulls ? duck` IGNORE NULLS` : undefined,
});
const picking = (definition: Aggregate): Aggregate =>
  having({ mayIgnoreNulls: true, isCollationBlind: true }, definition);

const ranking =
  (type: SqlType): Aggregate =>
  (call) => {
    // Databricks takes arguments for the ranks, and ignores them.
    if (!call.name.endsWith('rank')) takes(call);
    return typed(call.apply(call.name, []), type);
  };

export const windows: Library<Aggregate> = {
  'row_number rank dense_rank': ranking(INT),
  'percent_rank cume_dist': ranking(DOUBLE),
  ntile: (call) => typed(call.apply('ntile', [takes(call, 'integer')[0].sql]), INT),
  'lag lead': picking((call) => {
    const [{ sql, type }, offset, fallback] = takes(call, 'any', 'integer?', 'any?');
    const args = [sql, offset?.sql ?? duck`1`, fallback ? cast(fallback, type).sql : NULL];
    return typed(call.apply(call.name, args, nulls(call)), type);
  }),
  nth_value: picking((call) => {
    const [{ sql, type }, place] = takes(call, 'any', 'integer');
    return typed(call.apply('nth_value', [sql, place.sql], nulls(call)), type);
  }),
};

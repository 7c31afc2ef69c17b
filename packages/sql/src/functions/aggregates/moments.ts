// Variance, and the aggregates that are built on it.
import { bound, raise } from '../../compile/sql-idioms.js';
import { typed } from '../../compile/value.js';
import { allOf, duck, joinSql, type Sql, sqlOfEach } from '../../types/duck-sql.js';
import { DOUBLE, isIntegral } from '../../types/sql-type.js';
import { type Aggregate, type Library, takes, takesMany } from '../definition.js';

/** Calls one of DuckDB's aggregates on the call's arguments. */
type ApplyAggregate = (name: string) => Sql;

/**
 * `centred` shifts each argument by a constant, which changes no variance or covariance, and costs
 * an aggregate for each of `STEPS`. `given` uses the arguments as they are.
 */
type MomentFormula = (centred: ApplyAggregate, given: ApplyAggregate) => Sql;

/**
 * A running mean loses the digits in which large, close values differ, such as times in
 * milliseconds. If all the values round to one multiple of a step, their distances from that
 * multiple are exact and small. A single pass cannot know the step in advance, so it sums for each
 * step and uses the smallest that fits.
 */
const STEPS = ['1e3', '1e7', '1e11'] as const;

function moments(arity: 1 | 2, formula: MomentFormula): Aggregate {
  return (call) => {
    const values = arity === 1 ? takes(call, 'double') : takes(call, 'double', 'double');
    const args = sqlOfEach(values);
    // DuckDB fails on NaN and infinity, so they are masked here and the result becomes NaN. A
    // FILTER would be slower.
    const isExact = call.args.every(({ type }) => isIntegral(type) || type.kind === 'decimal');
    const isFinite = duck`isfinite(${joinSql(args, ' + ')})`;
    const finite = (x: Sql): Sql => (isExact ? x : duck`CASE WHEN ${isFinite} THEN ${x} END`);
    const given: ApplyAggregate = (name) => call.apply(name, args.map(finite));
    const centred: ApplyAggregate = (name) => {
      const arms = STEPS.map((step) => {
        const multiple = (x: Sql): Sql => duck`round(${x} / ${step}) * ${step}`;
        const fits = args.map(
          (x) =>
            duck`${multiple(call.apply('min', [finite(x)]))} = ${multiple(call.apply('max', [finite(x)]))}`,
        );
        const distances = args.map((x) => finite(duck`${x} - ${multiple(x)}`));
        return duck`WHEN ${allOf(fits)} THEN ${call.apply(name, distances)}`;
      });
      return duck`CASE ${joinSql(arms, ' ')} ELSE ${given(name)} END`;
    };
    const result = formula(centred, given);
    if (isExact) return typed(result, DOUBLE);
    const hasOthers = call.apply('bool_or', [duck`NOT ${isFinite}`]);
    return typed(
      duck`CASE WHEN ${hasOthers} THEN CAST('nan' AS DOUBLE) ELSE ${result} END`,
      DOUBLE,
    );
  };
}

/**
 * A variance or a covariance. For integers it is an integer over a known divisor, so the last
 * rounding error can be removed.
 */
function spread(arity: 1 | 2, duckName: string): Aggregate {
  return (call) => {
    const estimate = moments(arity, (centred) => centred(duckName))(call);
    const args = takesMany(call, 'double').map(({ sql }) => sql);
    const count = duck`CAST(${call.apply(arity === 1 ? 'count' : 'regr_count', args)} AS DOUBLE)`;
    const areWhole = call.apply('bool_and', [allOf(args.map((x) => duck`${x} = trunc(${x})`))]);
    const sql = bound([estimate.sql, count, areWhole], ([value, n, isWhole]) => {
      const divisor = duck`(${n} * (${n} - ${duckName.endsWith('samp') ? 1 : 0}))`;
      return duck`CASE WHEN ${isWhole} AND abs(${value} * ${divisor}) < 1e15 THEN round(${value} * ${divisor}) / ${divisor} ELSE ${value} END`;
    });
    return typed(sql, DOUBLE);
  };
}

const deviation =
  (duckName: string): Aggregate =>
  (call) =>
    typed(duck`sqrt(${spread(1, duckName)(call).sql})`, DOUBLE);

const correlation: MomentFormula = (centred, given) => {
  const isFlat = duck`${given('regr_sxx')} * ${given('regr_syy')} = 0`;
  const error = raise('DIVIDE_BY_ZERO', 'corr is undefined when either argument is constant.');
  return duck`CASE WHEN ${given('regr_count')} < 2 THEN NULL WHEN ${isFlat} THEN ${error} ELSE ${centred('corr')} END`;
};

const slope: MomentFormula = (centred, given) =>
  duck`CASE WHEN ${given('regr_sxx')} > 0 THEN ${centred('regr_slope')} END`;

export const momentAggregates: Library<Aggregate> = {
  'stddev std stddev_samp': deviation('var_samp'),
  stddev_pop: deviation('var_pop'),
  'variance var_samp': spread(1, 'var_samp'),
  var_pop: spread(1, 'var_pop'),
  corr: moments(2, correlation),
  covar_samp: spread(2, 'covar_samp'),
  covar_pop: spread(2, 'covar_pop'),
  regr_slope: moments(2, slope),
  regr_intercept: moments(
    2,
    (centred, given) =>
      duck`${given('regr_avgy')} - ${slope(centred, given)} * ${given('regr_avgx')}`,
  ),
};

import { unsupported } from '@lakegrep/core/internal';
import { cast } from '../../compile/casts.js';
import { typed } from '../../compile/value.js';
import { duck, NULL, RANDOM, raw, type Sql } from '../../types/duck-sql.js';
import { BIGINT, BOOLEAN, DOUBLE, type SqlType } from '../../types/sql-type.js';
import { fn, type Library, type Scalar, takes } from '../definition.js';
import { rounding } from './rounding.js';

const NAN = duck`CAST('nan' AS DOUBLE)`;

const plain: Scalar = (call) => fn(['double'], DOUBLE, (x) => duck`${raw(call.name)}(${x})`)(call);

/** DuckDB fails outside a function's domain, where Databricks gives NaN or null. */
const within = (name: string, outside: (x: Sql) => Sql, result: Sql): Scalar =>
  fn(
    ['double'],
    DOUBLE,
    (x) => duck`CASE WHEN ${outside(x)} THEN ${result} ELSE ${raw(name)}(${x}) END`,
  );

const logarithm = (name: string): Scalar => within(name, (x) => duck`${x} <= 0`, NULL);

/** Near zero, these keep the digits that adding 1 would lose. */
const log1p = (x: Sql): Sql =>
  duck`CASE WHEN ${x} <= -1 THEN NULL WHEN 1 + ${x} = 1 OR isinf(${x}) THEN ${x} ELSE ln(1 + ${x}) * (${x} / (1 + ${x} - 1)) END`;
const expm1 = (x: Sql): Sql =>
  duck`CASE WHEN abs(${x}) < 1 THEN 2 * exp(${x} / 2) * sinh(${x} / 2) ELSE exp(${x}) - 1 END`;

/** For a base of 1 or -1 and an exponent that is not finite, C returns 1 and Java returns NaN. */
const power = (x: Sql, y: Sql): Sql =>
  duck`CASE WHEN abs(${x}) = 1 AND NOT isfinite(${y}) THEN ${NAN} ELSE pow(${x}, ${y}) END`;

function widthBucket(x: Sql, from: Sql, to: Sql, buckets: Sql): Sql {
  const isSound = duck`${buckets} > 0 AND NOT isnan(${x}) AND isfinite(${from}) AND isfinite(${to}) AND ${from} <> ${to}`;
  const place = duck`floor(${buckets} * (${x} - ${from}) / (${to} - ${from})) + 1`;
  return duck`CASE WHEN ${isSound} THEN least(greatest(${place}, 0), ${buckets} + 1) END`;
}

/** Refuses intervals as unsupported, for functions where Databricks accepts them. */
const ofNumbersOnly =
  (definition: Scalar): Scalar =>
  (call) => {
    if (call.args[0]?.type.kind !== 'interval') return definition(call);
    throw unsupported(`${call.name} of an interval`, 'Cast it to a number.');
  };

export const maths: Library<Scalar> = {
  ...rounding,
  'exp cbrt atan sinh cosh tanh degrees radians': plain,
  'sin cos tan': (call) => within(call.name, (x) => duck`isinf(${x})`, NAN)(call),
  'asin acos': (call) => within(call.name, (x) => duck`abs(${x}) > 1`, NAN)(call),
  sqrt: within('sqrt', (x) => duck`${x} < 0`, NAN),
  ln: logarithm('ln'),
  log10: logarithm('log10'),
  log2: logarithm('log2'),
  log(call) {
    if (call.args.length === 1) return logarithm('ln')(call);
    return fn(
      ['double', 'double'],
      DOUBLE,
      (base, x) => duck`CASE WHEN ${base} > 0 AND ${x} > 0 THEN ln(${x}) / ln(${base}) END`,
    )(call);
  },
  'pow power': fn(['double', 'double'], DOUBLE, power),
  // Adding zero takes the sign off a zero.
  atan2: fn(['double', 'double'], DOUBLE, (y, x) => duck`atan2(${y} + 0, ${x} + 0)`),
  'sign signum': ofNumbersOnly(
    fn(['double'], DOUBLE, (x) => duck`CASE WHEN isnan(${x}) THEN ${x} ELSE sign(${x}) END`),
  ),
  pi: fn([], DOUBLE, () => duck`pi()`),
  e: fn([], DOUBLE, () => duck`${Math.E}e0`),
  log1p: fn(['double'], DOUBLE, log1p),
  expm1: fn(['double'], DOUBLE, expm1),
  hypot: fn(['double', 'double'], DOUBLE, (x, y) => duck`sqrt(${x} * ${x} + ${y} * ${y})`),
  cot: fn(
    ['double'],
    DOUBLE,
    (x) => duck`CASE WHEN isinf(${x}) THEN ${NAN} ELSE 1 / tan(${x}) END`,
  ),
  factorial: fn(
    ['integer'],
    BIGINT,
    (n) => duck`CASE WHEN ${n} BETWEEN 0 AND 20 THEN factorial(${n}) END`,
  ),
  width_bucket: ofNumbersOnly(fn(['double', 'double', 'double', 'long'], BIGINT, widthBucket)),
  isnan: fn(['double'], BOOLEAN, (x) => duck`coalesce(isnan(${x}), false)`),
  nanvl(call) {
    const [a, b] = takes(call, 'number', 'number');
    const type: SqlType = a.type.kind === 'float' && b.type.kind === 'float' ? a.type : DOUBLE;
    const x = cast(a, type).sql;
    const y = cast(b, type).sql;
    return typed(duck`CASE WHEN isnan(${x}) THEN ${y} ELSE ${x} END`, type);
  },
  'rand random'(call) {
    if (call.args.length > 0) throw unsupported(`A seed for ${call.name}`, 'Omit the seed.');
    // Equal SQL is evaluated once as a key or an aggregate, so a serial number with no effect makes
    // each call distinct.
    return typed(duck`greatest(${RANDOM}, -${call.compilation.randomCalls})`, DOUBLE);
  },
};

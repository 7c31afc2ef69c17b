import { cast, digitsOf } from '../../compile/casts.js';
import { typed, type Value } from '../../compile/value.js';
import { duck, NULL, type Sql } from '../../types/duck-sql.js';
import {
  BIGINT,
  decimal,
  DOUBLE,
  duckType,
  isFloating,
  isIntegral,
  MAX_PRECISION,
} from '../../types/sql-type.js';
import {
  constantArgument,
  fn,
  type FunctionCall,
  type Library,
  type Scalar,
  takes,
} from '../definition.js';

/** Writes SQL that rounds a DECIMAL to fewer places than it has. */
type RoundingRule = (x: Sql, places: number) => Sql;

/** A DOUBLE is rounded as a DECIMAL with this many places. */
const FINEST = 20;

const steps = (count: number, places: number): Sql =>
  duck`CAST('${count}e${-places}' AS DECIMAL(38,${Math.max(places, 0)}))`;

const halfUp: RoundingRule = (x, places) => duck`round(${x}, ${places})`;

const halfEven: RoundingRule = (x, places) => {
  const up = halfUp(x, places);
  const down = duck`trunc(${x}, ${places})`;
  const isTie = duck`${up} - ${x} = ${x} - ${down}`;
  return duck`CASE WHEN ${isTie} AND ${down} % ${steps(2, places)} = 0 THEN ${down} ELSE ${up} END`;
};

const towards =
  (sign: 1 | -1): RoundingRule =>
  (x, places) => {
    const cut = duck`trunc(${x}, ${places})`;
    return duck`CASE WHEN sign(${x} - ${cut}) = ${sign} THEN ${cut} + ${steps(sign, places)} ELSE ${cut} END`;
  };

function rounded(value: Value, places: number, rule: RoundingRule): Value {
  const { sql, type } = value;
  if (isFloating(type)) return typed(roundedFloat(value, places, rule), type);
  const [whole, scale] = digitsOf(type);
  const kept = Math.max(Math.min(scale, places), 0);
  return typed(
    places >= scale ? sql : rule(typed(sql, decimal(MAX_PRECISION, scale)).sql, places),
    isIntegral(type) ? type : decimal(Math.max(whole + 1, 1 - places) + kept, kept),
  );
}

/** Databricks rounds the digits that it would print, so 1.005 rounds up though it is a little less. */
function roundedFloat({ sql, type }: Value, places: number, rule: RoundingRule): Sql {
  const x = duck`CAST(${sql} AS DOUBLE)`;
  const plain = duck`round(${x}, ${places})`;
  if (places >= FINEST) return plain;
  const digits = duck`TRY_CAST(CAST(${x} AS VARCHAR) AS DECIMAL(38,${FINEST}))`;
  const exact = duck`CAST(CAST(${rule(digits, places)} AS VARCHAR) AS ${duckType(type)})`;
  // Rounding by digits is slow, and matters only near a tie. Adding zero turns -0.0 into 0.0.
  const scaled = duck`abs(${x} * 1e${places})`;
  const isClear = duck`${scaled} < 1e12 AND abs(${scaled} - floor(${scaled}) - 0.5) > 0.001`;
  return duck`CASE WHEN ${isClear} THEN ${plain} + 0 ELSE coalesce(${exact}, ${plain}) END`;
}

function toPlaces(
  call: FunctionCall,
  value: Value,
  given: Value | undefined,
  rule: RoundingRule,
): Value {
  const places = given ? constantArgument(call, given, 'number of digits') : '0';
  const result = rounded(value, Number(places), rule);
  return places === null ? typed(NULL, result.type) : result;
}

const nearest =
  (rule: RoundingRule): Scalar =>
  (call) => {
    const [value, places] = takes(call, 'number', 'integer?');
    return toPlaces(call, value, places, rule);
  };

/**
 * Given a number of digits, `floor` and `ceil` first cast to the DECIMAL that Databricks uses for
 * the argument's type.
 */
const directed =
  (name: 'floor' | 'ceil'): Scalar =>
  (call) => {
    const [value, places] = takes(call, 'number', 'integer?');
    if (!places) return toWhole(name, value);
    const { kind } = value.type;
    const floatDigits = kind === 'float' ? 7 : 15;
    const [whole, scale] = isFloating(value.type)
      ? [floatDigits, floatDigits]
      : digitsOf(value.type);
    const exact = cast(value, decimal(whole + scale, scale));
    return toPlaces(call, exact, places, towards(name === 'ceil' ? 1 : -1));
  };

function toWhole(name: 'floor' | 'ceil', value: Value): Value {
  const { sql, type } = value;
  if (isIntegral(type)) return cast(value, BIGINT);
  if (type.kind === 'decimal') {
    return typed(duck`${name}(${sql})`, type.scale ? decimal(digitsOf(type)[0] + 1, 0) : type);
  }
  const clamped = duck`CASE WHEN isnan(${sql}) THEN 0 WHEN ${sql} > 0 THEN 9223372036854775807 WHEN ${sql} < 0 THEN -9223372036854775808 END`;
  return typed(duck`coalesce(TRY_CAST(${name}(${sql}) AS BIGINT), ${clamped})`, BIGINT);
}

export const rounding: Library<Scalar> = {
  round: nearest(halfUp),
  bround: nearest(halfEven),
  rint: fn(
    ['double'],
    DOUBLE,
    (x) =>
      duck`CASE WHEN abs(${x} - trunc(${x})) = 0.5 THEN 2 * round(${x} / 2) ELSE round(${x}) END`,
  ),
  floor: directed('floor'),
  'ceil ceiling': directed('ceil'),
};

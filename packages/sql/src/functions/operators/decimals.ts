// DECIMAL arithmetic with Databricks' result types and rounding. DuckDB divides decimals as doubles,
// and fails where a step on the way needs more than 38 digits.
import { cast, digitsOf } from '../../compile/casts.js';
import { raise, unlessNull } from '../../compile/sql-idioms.js';
import { typed, type Value } from '../../compile/value.js';
import { script } from '../../engine/scripts.js';
import { duck, joinSql, quote, type Sql } from '../../types/duck-sql.js';
import { type Decimal, decimal, duckType, MAX_PRECISION, shown } from '../../types/sql-type.js';
import { type ArithmeticOperator, wideArithmetic } from './wide-decimals.js';

export type DecimalValue = Value & { readonly type: Decimal };

/**
 * How DuckDB can compute a result. Valid only while no product of `factors` has more than `room`
 * integer digits.
 */
interface DecimalMethod {
  /** Absent if DuckDB cannot compute the result at all. */
  readonly sql?: Sql;
  readonly sizes: readonly { readonly factors: readonly DecimalValue[]; readonly room: number }[];
}

const MIN_ADJUSTED_SCALE = 6;
/** One digit is kept for a carry. */
const SAFE_DIGITS = MAX_PRECISION - 1;

const wide = script(
  'wide_decimal',
  ['VARCHAR', 'VARCHAR', 'VARCHAR', 'INTEGER'],
  'VARCHAR',
  (operator, a, b, scale) => wideArithmetic(operator as ArithmeticOperator, a, b, scale),
);

/** An integer literal, unless it is a TINYINT, gets only as much precision as it has digits. */
export function asDecimal(value: Value): DecimalValue {
  const [whole, scale] = digitsOf(value.type);
  const isNarrowed = value.isLiteral && ['short', 'integer', 'long'].includes(value.type.kind);
  const literal = isNarrowed ? value.constant?.replace('-', '').length : undefined;
  const type = decimal((literal ?? whole) + scale, scale);
  return { ...(literal ? typed(value.sql, type) : cast(value, type)), type };
}

/** A divisor must not be zero. With `isTry`, a result that does not fit is null. */
export function decimalArithmetic(
  operator: ArithmeticOperator,
  a: DecimalValue,
  b: DecimalValue,
  { type = resultType(operator, a.type, b.type), isTry = false } = {},
): Value {
  const { sql, sizes } =
    operator === '/'
      ? quotient(a, b, type)
      : operator === '*'
        ? product(a, b)
        : aligned(operator, a, b);
  const risks = sizes
    .filter(({ factors, room }) => factors.reduce((n, f) => n + digitsOf(f.type)[0], 0) > room)
    .map(({ factors, room }) => {
      const size = joinSql(
        factors.map((factor) => duck`CAST(${factor.sql} AS DOUBLE)`),
        ' * ',
      );
      return duck`abs(${size}) >= 1e${room}`;
    });
  if (risks.length === 0 && sql) return typed(sql, type);

  const texts = [duck`CAST(${a.sql} AS VARCHAR)`, duck`CAST(${b.sql} AS VARCHAR)`] as const;
  const exact = duck`TRY_CAST(${wide(quote(operator), ...texts, duck`${type.scale}`)} AS ${duckType(type)})`;
  const error = raise('NUMERIC_VALUE_OUT_OF_RANGE', `A result does not fit ${shown(type)}.`);
  const slow = isTry ? exact : duck`coalesce(${exact}, ${unlessNull([a.sql, b.sql], error)})`;
  if (!sql) return typed(slow, type);
  return typed(
    duck`CASE WHEN ${joinSql(risks, ' OR ')} THEN ${slow} ELSE ${typed(sql, type).sql} END`,
    type,
  );
}

function resultType(operator: ArithmeticOperator, a: Decimal, b: Decimal): Decimal {
  const [wholeA] = digitsOf(a);
  const [wholeB] = digitsOf(b);
  const scale = Math.max(a.scale, b.scale);
  switch (operator) {
    case '*':
      return adjusted(a.precision + b.precision + 1, a.scale + b.scale);
    case '/': {
      const digits = Math.max(MIN_ADJUSTED_SCALE, a.scale + b.precision + 1);
      return adjusted(wholeA + b.scale + digits, digits);
    }
    case '%':
      return adjusted(Math.min(wholeA, wholeB) + scale, scale);
    default:
      return adjusted(Math.max(wholeA, wholeB) + scale + 1, scale);
  }
}

/** If 38 digits are too few, the scale is reduced, but not below six. */
function adjusted(precision: number, scale: number): Decimal {
  if (precision <= MAX_PRECISION) return decimal(precision, scale);
  const kept = Math.max(MAX_PRECISION - (precision - scale), Math.min(scale, MIN_ADJUSTED_SCALE));
  return decimal(MAX_PRECISION, kept);
}

function aligned(operator: ArithmeticOperator, a: DecimalValue, b: DecimalValue): DecimalMethod {
  const whole = Math.max(digitsOf(a.type)[0], digitsOf(b.type)[0]);
  const scale = Math.max(a.type.scale, b.type.scale);
  const common = decimal(whole + scale + 1, scale);
  return {
    sql: duck`${typed(a.sql, common).sql} ${operator} ${typed(b.sql, common).sql}`,
    sizes: [a, b].map((value) => ({ factors: [value], room: SAFE_DIGITS - scale })),
  };
}

function product(a: DecimalValue, b: DecimalValue): DecimalMethod {
  const room = SAFE_DIGITS - a.type.scale - b.type.scale;
  if (room < 0) return { sizes: [] };
  // DuckDB does not widen a product from 18 digits to 38.
  const width = a.type.precision + b.type.precision >= 18 ? MAX_PRECISION : 18;
  const factors = [a, b].map(({ sql, type }) => typed(sql, decimal(width, type.scale)).sql);
  return { sql: joinSql(factors, ' * '), sizes: [{ factors: [a, b], room }] };
}

/** Divides whole numbers, and rounds half away from zero. */
function quotient(a: DecimalValue, b: DecimalValue, { scale }: Decimal): DecimalMethod {
  const shift = scale + b.type.scale - a.type.scale;
  const up = Math.max(shift, 0);
  const down = Math.max(-shift, 0);
  const top = unscaled(a, up);
  const bottom = unscaled(b, down);
  const size = duck`(${top} + ${bottom} // 2) // ${bottom}`;
  const whole = duck`CAST(${size} * sign(${a.sql}) * sign(${b.sql}) AS DECIMAL(38,0))`;
  return {
    sql: duck`${whole} * CAST('1e-${scale}' AS DECIMAL(38,${scale}))`,
    sizes: [
      { factors: [a], room: SAFE_DIGITS - a.type.scale - up },
      { factors: [b], room: SAFE_DIGITS - b.type.scale - down },
    ],
  };
}

/** A decimal's digits as an unsigned integer, with `zeros` zeros appended. */
function unscaled({ sql, type }: DecimalValue, zeros: number): Sql {
  const digits =
    type.precision + type.scale > SAFE_DIGITS
      ? duck`replace(CAST(${sql} AS VARCHAR), '.', '')`
      : duck`CAST(${sql} AS DECIMAL(38,${type.scale})) * CAST('1e${type.scale}' AS DECIMAL(38,0))`;
  const power = duck`CAST('${10n ** BigInt(Math.min(zeros, MAX_PRECISION))}' AS HUGEINT)`;
  return duck`(abs(CAST(${digits} AS HUGEINT)) * ${power})`;
}

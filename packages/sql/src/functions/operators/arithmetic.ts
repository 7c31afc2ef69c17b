import { cast } from '../../compile/casts.js';
import { mismatch, unify } from '../../compile/coercion.js';
import { bound, raise, unlessNull } from '../../compile/sql-idioms.js';
import { typed, typedOrNull, type Value } from '../../compile/value.js';
import { duck, NULL, type Sql } from '../../types/duck-sql.js';
import {
  BIGINT,
  bitsOf,
  DOUBLE,
  INT,
  isFloating,
  isIntegral,
  isNumeric,
  shown,
  type SqlType,
} from '../../types/sql-type.js';
import { asDecimal, decimalArithmetic } from './decimals.js';
import { type FunctionCall, type Library, type Scalar, takes, takesAmount } from '../definition.js';
import { timeArithmetic } from './time-arithmetic.js';
import type { ArithmeticOperator } from './wide-decimals.js';

/** With `isTry`, a number that does not fit its type is null. */
function operate(operator: ArithmeticOperator, left: Value, right: Value, isTry = false): Value {
  const timed = timeArithmetic(operator, left, right);
  if (timed) return isTry ? tried(operator, [left, right], timed) : timed;
  const a = asNumber(left, right, operator, isTry);
  const b = asNumber(right, left, operator, isTry);
  const types = [a.type, b.type];
  if (types.some(({ kind }) => kind === 'decimal') && !types.some(isFloating)) {
    return decimalArithmetic(operator, asDecimal(a), asDecimal(b), { isTry });
  }
  const [x, y] =
    operator === '/'
      ? [cast(a, DOUBLE), cast(b, DOUBLE)]
      : unify([a, b], `The sides of ${operator}`);
  if (!isTry || !isIntegral(x.type)) return typed(duck`${x.sql} ${operator} ${y.sql}`, x.type);
  const wide = duck`CAST(${x.sql} AS HUGEINT) ${operator} ${y.sql}`;
  return typedOrNull(wide, x.type);
}

/**
 * Wraps arithmetic on dates, times and intervals in TRY, since it fails in too many ways to test
 * for. Errors in the operands stay errors.
 */
function tried(
  operator: ArithmeticOperator,
  operands: readonly [Value, Value],
  timed: Value,
): Value {
  // TRY cannot contain a `raise`, and a cast from text has one.
  if (timed.constant !== undefined || operands.some(({ type }) => type.kind === 'string'))
    return timed;
  const [left, right] = operands;
  const sql = bound([left.sql, right.sql], ([a, b]) => {
    const result = operate(operator, { sql: a, type: left.type }, { sql: b, type: right.type });
    return duck`TRY(${result.sql})`;
  });
  return typed(sql, timed.type);
}

/** A string or a NULL takes its type from the other side. */
function asNumber(value: Value, other: Value, operator: string, isTry: boolean): Value {
  if (isNumeric(value.type)) return value;
  if (value.type.kind === 'void') return cast(value, isNumeric(other.type) ? other.type : DOUBLE);
  if (value.type.kind === 'string')
    return cast(value, isIntegral(other.type) && operator !== '/' ? BIGINT : DOUBLE, isTry);
  throw mismatch(`${operator} cannot take ${shown(value.type)} with ${shown(other.type)}.`);
}

const isTry = ({ name }: FunctionCall): boolean => name.startsWith('try_');

const binary =
  (operator: ArithmeticOperator): Scalar =>
  (call) =>
    operate(operator, ...takes(call, 'any', 'any'), isTry(call));

/**
 * `divide` is never evaluated with a divisor of zero. That raises an error, or gives NULL for
 * `try_…`.
 */
function dividing(
  operator: '/' | '%' | 'div',
  divide: (a: Value, b: Value, isTry: boolean) => Value,
): Scalar {
  return (call) => {
    const [a, given] = takes(call, 'any', 'any');
    const b = given.type.kind === 'interval' ? given : asNumber(given, a, operator, isTry(call));
    const result = divide(a, b, isTry(call));
    if (Number(b.constant ?? 0) !== 0) return result;
    const otherwise = isTry(call) ? NULL : unlessNull([a.sql], byZero(operator, a.type));
    return typed(
      duck`CASE WHEN ${b.sql} = 0 THEN ${otherwise} ELSE ${result.sql} END`,
      result.type,
    );
  };
}

function byZero(operator: string, { kind }: SqlType): Sql {
  if (operator === '%')
    return raise('REMAINDER_BY_ZERO', 'A divisor is zero. Use try_mod to get NULL instead.');
  const code =
    kind === 'interval' && operator === '/' ? 'INTERVAL_DIVIDED_BY_ZERO' : 'DIVIDE_BY_ZERO';
  return raise(code, 'A divisor is zero. Use try_divide to get NULL instead.');
}

const bitwise =
  (build: (a: Sql, b: Sql) => Sql): Scalar =>
  (call) => {
    const [a, b] = unify(takes(call, 'integral', 'integral'), `The sides of ${call.name}`);
    return typed(build(a.sql, b.sql), a.type);
  };

/**
 * Java's shifts wrap around, and DuckDB's fail on overflow. So `build` works on a HUGEINT, which is
 * then wrapped.
 */
function shift(build: (x: Sql, by: Sql, range: Sql) => Sql): Scalar {
  return (call) => {
    const [value, by] = takes(call, 'integral', 'integer');
    const type = value.type.kind === 'long' ? BIGINT : INT;
    const bits = BigInt(bitsOf(type));
    const range = duck`CAST('${1n << bits}' AS HUGEINT)`;
    const half = duck`CAST('${1n << (bits - 1n)}' AS HUGEINT)`;
    const shifted = build(
      duck`CAST(${value.sql} AS HUGEINT)`,
      duck`(${by.sql} & ${bits - 1n})`,
      range,
    );
    return typed(duck`((${shifted} + ${half}) & (${range} - 1)) - ${half}`, type);
  };
}

export const arithmetic: Library<Scalar> = {
  '+ try_add': binary('+'),
  '- try_subtract': binary('-'),
  '* try_multiply': binary('*'),
  '/ try_divide': dividing('/', (a, b, mayBeNull) => operate('/', a, b, mayBeNull)),
  '% mod try_mod': dividing('%', (a, b, mayBeNull) => operate('%', a, b, mayBeNull)),
  pmod: dividing('%', (a, b) => {
    const { sql, type } = operate('%', a, b);
    return typed(
      duck`CASE WHEN ${sql} < 0 AND ${b.sql} > 0 THEN ${sql} + ${b.sql} ELSE ${sql} END`,
      type,
    );
  }),
  div: dividing('div', (left, right) => {
    const [a, b] = unify([left, right], 'The sides of div');
    if (isFloating(a.type)) throw mismatch('div takes whole numbers, decimals or intervals.');
    if (a.type.kind !== 'decimal') return typed(duck`CAST(${a.sql} AS BIGINT) // ${b.sql}`, BIGINT);
    return cast(operate('/', operate('-', a, operate('%', a, b)), b), BIGINT);
  }),
  positive: takesAmount,
  'negative abs'(call) {
    const { sql, type } = takesAmount(call);
    return typed(duck`${call.name === 'abs' ? 'abs' : '-'}(${sql})`, type);
  },
  '&': bitwise((a, b) => duck`${a} & ${b}`),
  '|': bitwise((a, b) => duck`${a} | ${b}`),
  '^': bitwise((a, b) => duck`xor(${a}, ${b})`),
  '~'(call) {
    const [{ sql, type }] = takes(call, 'integral');
    return typed(duck`~(${sql})`, type);
  },
  bit_count(call) {
    const [value] = takes(call, 'any');
    const { sql } = value.type.kind === 'boolean' ? value : takes(call, 'integral')[0];
    return typed(duck`bit_count(CAST(${sql} AS BIGINT))`, INT);
  },
  '<< shiftleft': shift((x, by) => duck`${x} * (CAST(1 AS HUGEINT) << ${by})`),
  '>> shiftright': shift((x, by) => duck`(CAST(${x} AS BIGINT) >> ${by})`),
  '>>> shiftrightunsigned': shift((x, by, range) => duck`((${x} & (${range} - 1)) >> ${by})`),
};

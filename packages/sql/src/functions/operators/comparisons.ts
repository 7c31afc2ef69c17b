import { cast } from '../../compile/casts.js';
import { checkComparable, mismatch, unify } from '../../compile/coercion.js';
import { orderKey } from '../../compile/ordering.js';
import { needleFor, type ScanTest, textTest, UNKNOWN } from '../../compile/scan-test.js';
import { type Value, wholeConstant } from '../../compile/value.js';
import { duck, joinSql, type Sql, sqlOfEach } from '../../types/duck-sql.js';
import {
  BOOLEAN,
  collated,
  isDateTime,
  isIntegral,
  isNested,
  shown,
} from '../../types/sql-type.js';
import { fn, having, type Library, type Scalar, takes, takesMany } from '../definition.js';

type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=' | '<=>';

/** Up to this length, each value of an IN list is also checked against each file's statistics. */
const MAX_COMPARED = 256;
/** Guards are written twice, which would double the SQL at each level of brackets. */
const MAX_GUARD_LENGTH = 20_000;

export function comparison(operator: ComparisonOperator, left: Value, right: Value): Value {
  const [a, b] = unify([left, right], `The two sides of ${operator}`);
  checkComparable(a.type, 'A comparison');
  if (operator === '<>') return { sql: duck`(${a.sql} <> ${b.sql})`, type: BOOLEAN };
  if (operator === '=' || operator === '<=>') {
    const sql = duck`(${a.sql} ${operator === '=' ? '=' : 'IS NOT DISTINCT FROM'} ${b.sql})`;
    return { sql, type: BOOLEAN, test: equalityTest(a, b) };
  }
  const test = operator.startsWith('>') ? orderTest(b, a) : orderTest(a, b);
  const sql = duck`(${orderKey(a)} ${operator} ${orderKey(b)})`;
  // DuckDB would join two such conditions into a BETWEEN, which it lacks for nested types.
  return { sql: isNested(a.type) ? duck`(CAST(${sql} AS TINYINT) = 1)` : sql, type: BOOLEAN, test };
}

function equalityTest(a: Value, b: Value): ScanTest {
  const column = a.constant === undefined ? a : b;
  const { constant, type } = a.constant === undefined ? b : a;
  if (typeof constant !== 'string') return UNKNOWN;
  if (type.kind === 'boolean') return (constant === 'true' && column.test) || UNKNOWN;
  if (type.kind === 'string') {
    const test = textTest(column.source, needleFor(constant));
    return test.kind === 'text' ? { ...test, isWhole: !type.collation } : test;
  }
  return { kind: 'and', operands: [orderTest(a, b), orderTest(b, a)] };
}

function anyTest(operands: readonly ScanTest[]): ScanTest | undefined {
  if (operands.length <= MAX_COMPARED) return operands[0] && { kind: 'or', operands };
  const texts = operands.filter((operand) => operand.kind === 'text');
  if (texts.length < operands.length) return undefined;
  return { kind: 'or', operands: texts.map((test) => ({ ...test, isWhole: false })) };
}

/** The test for `low <= high`. */
function orderTest(low: Value, high: Value): ScanTest {
  const min = wholeConstant(low);
  const max = wholeConstant(high);
  const source = min === undefined ? low.source : high.source;
  const isCounted = isIntegral(low.type) || isDateTime(low.type);
  return source && isCounted && (min ?? max) !== undefined
    ? { kind: 'range', source, min, max }
    : UNKNOWN;
}

export function logical(operator: 'and' | 'or', arms: readonly Value[]): Value {
  const sql = shortCircuit(operator, sqlOfEach(arms));
  const operands = arms.map(({ test }) => test ?? UNKNOWN);
  return { sql, type: BOOLEAN, test: { kind: operator, operands } };
}

/** DuckDB may evaluate every operand, but `x <> 0 AND 1 / x > 2` must not fail. */
function shortCircuit(operator: 'and' | 'or', arms: readonly Sql[]): Sql {
  const all = duck`(${joinSql(arms, operator === 'or' ? ' OR ' : ' AND ')})`;
  const lastRaising = arms.findLastIndex((arm) => arm.mayRaise);
  const guards = arms.slice(0, Math.max(lastRaising, 0));
  const repeated = joinSql(guards, '');
  const isRepeatable = !repeated.isRandom && repeated.text.length <= MAX_GUARD_LENGTH;
  if (guards.length === 0 || !isRepeatable) return all;
  const exits = guards.map((arm) =>
    operator === 'or' ? duck`WHEN ${arm} THEN true` : duck`WHEN NOT ${arm} THEN false`,
  );
  return duck`(CASE ${joinSql(exits, ' ')} ELSE ${all} END)`;
}

const compare =
  (operator: ComparisonOperator): Scalar =>
  (call) =>
    comparison(operator, ...takes(call, 'any', 'any'));

const connect = (operator: 'and' | 'or'): Scalar =>
  having<Scalar>({ isLazy: true }, (call) => logical(operator, takesMany(call, 'boolean')));

const nullTest = (form: 'IS NULL' | 'IS NOT NULL'): Scalar =>
  having(
    { isCollationBlind: true },
    fn(['any'], BOOLEAN, (x) => duck`${x} ${form}`),
  );

export const comparisons: Library<Scalar> = {
  '= ==': compare('='),
  '<> !=': compare('<>'),
  '<': compare('<'),
  '<=': compare('<='),
  '>': compare('>'),
  '>=': compare('>='),
  '<=> equal_null': compare('<=>'),
  and: connect('and'),
  or: connect('or'),
  not: fn(['boolean'], BOOLEAN, (x) => duck`NOT ${x}`),
  isnull: nullTest('IS NULL'),
  isnotnull: nullTest('IS NOT NULL'),
  between(call) {
    const [value, low, high] = takes(call, 'any', 'any', 'any');
    return logical('and', [comparison('>=', value, low), comparison('<=', value, high)]);
  },
  in(call) {
    const [value, ...list] = unify(takesMany(call, 'any', 2), 'The values of IN') as [
      Value,
      ...Value[],
    ];
    checkComparable(value.type, 'IN');
    const operands = list
      .filter(({ constant }) => constant !== null)
      .map((each) => equalityTest(value, each));
    const sql = duck`(${value.sql} IN (${joinSql(sqlOfEach(list))}))`;
    return { sql, type: BOOLEAN, test: anyTest(operands) };
  },
  collate: having<Scalar>({ isCollationBlind: true }, (call) => {
    const [value, { constant }] = takes(call, 'any', 'string');
    if (value.type.kind !== 'string')
      throw mismatch(`Only a STRING has a collation, and this is ${shown(value.type)}.`);
    return cast(value, collated(constant ?? 'unknown'));
  }),
};

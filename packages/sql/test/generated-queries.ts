// Seeded rows of every type, and queries on them. No query's answer depends on the order of the rows.
import fc from 'fast-check';

const ROWS = 24;
const LONG = 'a shared start that is longer than the bounds which writers keep of a string, ';

const quoted = (...texts) => texts.map((text) => `'${text}'`);
const FINITE = quoted('-2.5', '1.5', '7.25', '12.5');
const ODD = quoted('NaN', '-0.0', '0.0', 'Infinity', '-Infinity');

/** Each column's type, and the values that it is filled from and compared with. */
const COLUMNS = {
  tiny: ['TINYINT', quoted(-128, -1, 0, 5, 127)],
  small: ['SMALLINT', quoted(-32768, 0, 300, 32767)],
  n: ['INT', quoted(-2147483648, -7, 0, 7, 2147483647)],
  big: ['BIGINT', quoted(-(2n ** 63n), -1, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n)],
  f: ['FLOAT', [...FINITE, ...ODD, ...quoted('3.4028235e38', '1e-30')]],
  d: ['DOUBLE', [...FINITE, ...ODD, ...quoted('-1.7976931348623157e308', '4.9e-324')]],
  finite: ['DOUBLE', FINITE],
  // Parquet records a least value of 0.0 as -0.0, and a greatest of -0.0 as 0.0.
  above: ['FLOAT', quoted('0.0', '1.5', 'NaN')],
  below: ['DOUBLE', quoted('-0.0', '-1.5')],
  money: ['DECIMAL(7,2)', quoted('-99999.99', '-0.01', '0', '1.28', '99999.99')],
  wide: [
    'DECIMAL(38,10)',
    quoted(`-${'9'.repeat(28)}`, '-0.0000012345', '0', '2.5', '9'.repeat(28)),
  ],
  s: ['STRING', quoted('', 'A', 'a', 'a ', 'é', '\uffee', '😀', `${LONG}1`, `${LONG}2`)],
  word: ['STRING', quoted('request 10', 'request 2', 'request 31')],
  bin: ['BINARY', ["X''", "X'00'", "X'7F'", "X'80'", "X'FF00'", `X'${'FF'.repeat(70)}'`]],
  flag: ['BOOLEAN', ['true', 'false']],
  day: ['DATE', quoted('1600-01-01', '1969-12-31', '1970-01-01', '2024-02-29', '9999-12-31')],
  ts: [
    'TIMESTAMP',
    quoted(
      '1901-01-01 00:00:00',
      '1969-12-31 23:59:59.999999',
      '2024-02-29 12:00:00.0001',
      '2024-02-29 12:00:00.0009',
      '9999-12-31 23:59:59.999999',
    ),
  ],
  ntz: ['TIMESTAMP_NTZ', quoted('1969-12-31 23:59:59.5', '2024-03-10 02:30:00.000001')],
  nothing: ['INT', ['NULL']],
  pair: [
    'STRUCT<x: DOUBLE, y: STRING>',
    ["1.5D, 'p'", "double('NaN'), 'q'", '0.0D, NULL', "NULL, 'p'"].map((both) => `struct(${both})`),
  ],
  list: ['ARRAY<DOUBLE>', ['', '1.5D', "double('NaN')", '-0.0D, NULL'].map((x) => `array(${x})`)],
  attrs: ['MAP<STRING, DOUBLE>', ['map()', "map('k', 1.5D)", "map('k', double('NaN'), 'j', 0D)"]],
  v: ['VARIANT', ['{"k": 1.5}', '{"k": null}', '[7]'].map((json) => `parse_json('${json}')`)],
};

/** What a query can compare: whole columns, and parts of them with the column that is like each. */
const OPERANDS = [
  ...Object.keys(COLUMNS).flatMap((name) => (/^(attrs|v)$/.test(name) ? [] : [[name, name]])),
  ['pair.x', 'd'],
  ['pair.y', 's'],
  ['get(list, 0)', 'd'],
  ["attrs['k']", 'd'],
  ["variant_get(v, '$.k', 'double')", 'finite'],
].map(([sql, like]) => ({ sql, type: COLUMNS[like][0], values: COLUMNS[like][1] }));

/** The two zeros are equal, so any engine may give either as the least or the greatest. */
const oneZero = ({ sql }, pick) => (/^[fd]$/.test(sql) ? `${pick} + 0` : pick);

/** `rows` is a query that gives the table. Each of `queries` calls that table `t`. */
export function generate(seed, count) {
  const numbers = fc.noBias(fc.infiniteStream(fc.nat()));
  const [stream] = fc.sample(numbers, { seed, numRuns: 1 });
  const pick = (choices) => choices[stream.next().value % choices.length];
  const extremes = OPERANDS.map(
    (x) => `SELECT ${oneZero(x, `min(${x.sql})`)}, ${oneZero(x, `max(${x.sql})`)} FROM t`,
  );
  const rows = rowsFrom(pick);
  const forms = formsOf(pick);
  const others = Array.from({ length: count }, (_, at) => forms[at % forms.length](pick(OPERANDS)));
  return { rows, queries: [...extremes, ...others] };
}

/** Values come in runs, so that some files and row groups hold only one value, or only nulls. */
function rowsFrom(pick) {
  const columns = Object.entries(COLUMNS).map(([name, [type, values]]) => {
    const choices = name === 'finite' ? values : [...values, 'NULL'];
    const cells = [];
    while (cells.length < ROWS) cells.push(...Array(pick([1, 1, 2, 4])).fill(pick(choices)));
    return cells.map((cell) => `CAST(${cell} AS ${type})`);
  });
  const rows = Array.from({ length: ROWS }, (_, id) => [id, ...columns.map((cells) => cells[id])]);
  const names = ['id', ...Object.keys(COLUMNS)];
  return `SELECT * FROM VALUES ${rows.map((row) => `(${row.join()})`).join()} AS given(${names.join()})`;
}

function formsOf(pick) {
  const value = ({ type, values }) => `CAST(${pick(values)} AS ${type})`;
  const operator = () => pick(['=', '<>', '<', '<=', '>', '>=', '<=>']);
  const order = () => `${pick(['ASC', 'DESC'])} NULLS ${pick(['FIRST', 'LAST'])}`;
  const test = (x = pick(OPERANDS)) =>
    pick([
      () => `${x.sql} ${operator()} ${value(x)}`,
      () => `NOT (${x.sql} ${operator()} ${value(x)})`,
      () => `${x.sql} ${pick(['', 'NOT '])}BETWEEN ${value(x)} AND ${value(x)}`,
      () => `${x.sql} ${pick(['', 'NOT '])}IN (${value(x)}, ${value(x)})`,
      () => `${x.sql} IS ${pick(['', 'NOT '])}NULL`,
    ])();
  const some = () => `id BETWEEN ${pick([0, 5, 11])} AND ${pick([11, 12, 17])}`;
  const keyed = (x) => `(SELECT id, ${x.sql} AS k FROM t)`;
  const extreme = () => pick(['min', 'max']);

  return [
    (x) => `SELECT id FROM t WHERE ${test(x)}`,
    (x) => `SELECT id, ${x.sql} FROM t WHERE ${test(x)} ${pick(['AND', 'OR'])} ${test()}`,
    (x) => `SELECT id, ${test(x)}, nullif(${x.sql}, ${value(x)}) IS NULL FROM t`,
    (x) => `SELECT count(*), count(${x.sql}), count(DISTINCT ${x.sql}) FROM t WHERE ${test()}`,
    (x) => `SELECT ${oneZero(x, `${extreme()}(${x.sql})`)}, count(*) FROM t WHERE ${test(x)}`,
    (x) => `SELECT ${x.sql}, count(*), sum(n), sum(money), avg(finite) FROM t GROUP BY 1`,
    (x) => `SELECT DISTINCT ${x.sql} FROM t WHERE ${some()}`,
    (x) => `SELECT ${x.sql} FROM t WHERE ${some()} UNION SELECT ${x.sql} FROM t WHERE ${test()}`,
    (x) => `SELECT id FROM t ORDER BY ${x.sql} ${order()}, id LIMIT ${pick([1, 3, 9])}`,
    (x) =>
      `SELECT ${oneZero(x, x.sql)} FROM t ORDER BY ${x.sql} ${order()} LIMIT ${pick([1, 4])} OFFSET ${pick([0, 0, 7])}`,
    (x) => `SELECT id FROM t WHERE ${x.sql} ${operator()} (SELECT ${extreme()}(${x.sql}) FROM t)`,
    (x) =>
      `SELECT id FROM t WHERE ${x.sql} ${pick(['', 'NOT '])}IN (SELECT ${x.sql} FROM t WHERE ${some()})`,
    (x) =>
      `SELECT a.id, count(*) FROM ${keyed(x)} a JOIN ${keyed(x)} b ON a.k ${operator()} b.k WHERE b.${some()} GROUP BY 1`,
    (x) =>
      `SELECT id FROM ${keyed(x)} a WHERE ${pick(['', 'NOT '])}EXISTS (SELECT 1 FROM ${keyed(x)} b WHERE a.k = b.k AND b.${some()})`,
    (x) =>
      `SELECT id, rank() OVER (ORDER BY ${x.sql} ${order()}), count(*) OVER (PARTITION BY ${x.sql}) FROM t`,
  ];
}

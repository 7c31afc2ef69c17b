import { collect } from '@lakegrep/core/internal';
import { coded, watchedStore } from '@lakegrep/test-kit';
import { tableFromIPC } from 'apache-arrow';
import { expect, test } from 'vitest';
import { createLogs, useLakehouses } from './sessions.js';

const { lakehouse } = useLakehouses();
const ENDLESS = 'range(1000000000000)';

test('a result is Arrow, with a schema even if it has no rows', async () => {
  const { session } = lakehouse().sql;
  const parameters = ['é', 2n ** 60n, new Date(1500), null];
  const result = await session.sql('SELECT ? AS a, ? AS a, ? AS c, int(?) AS d', { parameters });
  const rows = [];
  for await (const batch of result) rows.push(...batch.toArray().map((row) => row.toJSON()));
  expect(rows).toEqual([{ a: 'é', a_2: 2n ** 60n, c: 1500, d: null }]);

  const chunks = [];
  for await (const chunk of (await session.sql('SELECT 1.5 AS n WHERE false')).arrowStream())
    chunks.push(chunk);
  expect(String(tableFromIPC(Buffer.concat(chunks)).schema.fields)).toBe('n: Decimal[2e+1]');
});

test('rows come before the query has ended, and only as far as they are read', async () => {
  const { sql, as } = lakehouse();
  for await (const batch of await sql.session.sql(`SELECT id + 1 AS n FROM ${ENDLESS}`)) {
    expect(batch.get(0).n).toBe(1n);
    break;
  }
  await createLogs(sql, 12);
  const store = watchedStore();
  const query = "SELECT id + 1 FROM logs WHERE search(message, 'done') AND id % 2 = 0 LIMIT 12";
  expect(await as(undefined, { store }).column(query)).toEqual(
    Array.from({ length: 12 }, (_, n) => 2 * n + 1),
  );
  const locations = new Set(store.calls.map(({ location }) => location));
  expect([...locations].filter((name) => /part-.*\.parquet$/.test(name)).length).toBeLessThan(12);
});

test('a failure after the first rows is not taken for their end', async () => {
  const result = await lakehouse().sql.session.sql('SELECT 1 / (3000000 - id) FROM range(4000000)');
  let rows = 0;
  const read = async () => {
    for await (const batch of result) rows += batch.numRows;
  };
  await expect(read()).rejects.toThrow(coded('DIVIDE_BY_ZERO'));
  expect(rows).toBeGreaterThan(0);
});

test('a sort and a join that pass the memory limit still end', { tags: 'slow' }, async () => {
  const { sql } = lakehouse({ memoryLimit: '100MB' });
  const wide = "SELECT id, lpad(string(id * 7919 % 1500000), 100, '0') AS s FROM range(1500000)";
  expect(
    await sql.column(`SELECT int(s) FROM (${wide}) ORDER BY s LIMIT 1000000 OFFSET 1499999`),
  ).toEqual([1499999]);
  expect(await sql.column(`SELECT count(*) FROM (${wide}) a JOIN (${wide}) b USING (s)`)).toEqual([
    1500000,
  ]);
});

test('an abort ends the statement and leaves the session', async () => {
  const { sql } = lakehouse();
  const result = await sql.session.sql(`SELECT max(id % 7) FROM ${ENDLESS}`, {
    signal: AbortSignal.timeout(500),
  });
  await expect(result.textRows().next()).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(await sql.column('SELECT 1')).toEqual([1]);
});

test.each([
  ["SELECT 1;\nSELECT '😀',\r\n  nope", 'UNRESOLVED_COLUMN', 3, 3],
  ["SELECT '😀' FORM t", 'PARSE_SYNTAX_ERROR', 1, 17],
  ['SELECT 1 +', 'PARSE_SYNTAX_ERROR', 1, 11],
  ["SELECT 'open", 'PARSE_SYNTAX_ERROR', 1, 8],
  ['SELECT 1\nFROM  nowhere', 'TABLE_OR_VIEW_NOT_FOUND', 2, 7],
  ['SELECT 1, nope(2)', 'UNRESOLVED_ROUTINE', 1, 11],
  ['SELECT id, count(*) FROM range(3)', 'MISSING_GROUP_BY', 1, 8],
  ['SELECT 1; SELECT 1 / 0', 'DIVIDE_BY_ZERO', 1, 11],
])('%j is %s at %i:%i', async (script, code, line, column) => {
  const message = expect.stringMatching(
    new RegExp(`^\\[${code}\\] .* \\(line ${line}, column ${column}\\)$`),
  );
  await expect(lakehouse().sql(script)).rejects.toMatchObject({ code, line, column, message });
});

const nested = (depth, open, middle, close) => open.repeat(depth) + middle + close.repeat(depth);
const doubling = (count) =>
  Array.from({ length: count }, (_, n) => `c${n + 1} AS (TABLE c${n} UNION ALL TABLE c${n})`);

test.each([
  ['size', (n) => `SELECT length('${'x'.repeat(n)}') > 0`, 4_000_000, 4_200_000],
  ['brackets', (n) => `SELECT ${nested(n, '(', 'true', ')')}`, 100, 101],
  ['calls', (n) => `SELECT ${nested(n, 'initcap(substr(', "'x'", ', -1))')} = 'X'`, 50, 51],
  ['subqueries', (n) => nested(n, 'SELECT * FROM (', 'SELECT true', ')'), 100, 101],
  ['operators', (n) => `SELECT 0${' + 1'.repeat(n)} > 0`, 99, 100_000],
  ['NOT', (n) => `SELECT ${'NOT '.repeat(n)} true`, 100, 100_000],
  ['types', (n) => `SELECT CAST(NULL AS ${nested(n, 'ARRAY<', 'INT', '>')}) IS NULL`, 20, 100_000],
  [
    'CTEs',
    (n) => `WITH c0 AS (SELECT true), ${doubling(n).join()} SELECT DISTINCT * FROM c${n}`,
    5,
    40,
  ],
])('the limit on %s', async (_, statement, within, beyond) => {
  const { sql } = lakehouse();
  expect(await sql.column(statement(within))).toEqual([true]);
  await expect(sql(statement(beyond))).rejects.toThrow(coded('LIMIT_EXCEEDED'));
});

test('too many grouping sets are refused before any is made', async () => {
  const cube = `CUBE(${Array(12).fill('nope').join()})`;
  await expect(lakehouse().sql(`SELECT 1 FROM range(1) GROUP BY ${cube}, ${cube}`)).rejects.toThrow(
    coded('LIMIT_EXCEEDED', 'grouping sets'),
  );
});

test('PIVOT filters an aggregate that stands before IN', async () => {
  const query = `SELECT * FROM VALUES ('x', 1), ('y', 2) AS t(k, n) PIVOT (max(n) IN (SELECT 1) FOR k IN ('x', 'y'))`;
  expect(await lakehouse().sql(query)).toEqual([{ x: true, y: false }]);
});

test('names, columns, functions and keywords are completed', async () => {
  const { sql } = lakehouse();
  await createLogs(sql, 0);
  await sql('CREATE SCHEMA `my data`');
  const candidates = async (...args) => (await sql.session.complete(...args)).candidates;
  expect(await candidates('SELECT * FROM lo')).toEqual(['logs']);
  expect(await candidates('SELECT * FROM main.')).toEqual(['`my data`', 'default']);
  expect(await candidates('SELECT l.mess', 'SELECT l.mess FROM default.logs l')).toEqual([
    'message',
  ]);
  expect(await candidates('SELECT 0.5')).toEqual([]);
  expect([await candidates('SEL'), await candidates('select isea')]).toEqual([
    ['SELECT'],
    ['isearch'],
  ]);
});

test('a subquery has one value for all the rows of a streamed scan', async () => {
  const { sql } = lakehouse();
  await createLogs(sql);
  expect(
    new Set(await sql.column("SELECT (SELECT uuid()) FROM logs WHERE search(message, 'done')"))
      .size,
  ).toBe(1);
});

test('the audit log has one event for each query, which says how the reading of its rows ended', async () => {
  const { sql, as } = lakehouse();
  await sql('CREATE TABLE t AS SELECT id FROM range(3)');
  const { session } = as();
  const controller = new AbortController();
  const start = (name, from = ENDLESS) =>
    session.sql(`SELECT 1 / (id - 2.5) AS ${name} FROM ${from}`, { signal: controller.signal });
  const rowsOf = (result) => result.jsonLines();

  await collect(rowsOf(await start('whole', 't')));
  const failing = await session.sql('SELECT 1 / id AS failed FROM t');
  await expect(collect(rowsOf(failing))).rejects.toThrow(coded('DIVIDE_BY_ZERO'));
  const enough = rowsOf(await start('enough'));
  await enough.next();
  await enough.return();
  await session.sql('SELECT id AS unread FROM t');
  const cancelled = rowsOf(await start('cancelled'));
  const dropped = rowsOf(await start('dropped'));
  await Promise.all([cancelled.next(), dropped.next()]);
  controller.abort(new Error('Stopped.'));
  await expect(collect(cancelled)).rejects.toThrow('Stopped.');
  await dropped.return();
  await session.close();

  const events =
    await sql(`SELECT regexp_extract(request_params.statement, 'AS (\\\\w+)'), response.*
    FROM system.access.audit WHERE action_name = 'query' ORDER BY 1`);
  expect(events.map(Object.values)).toEqual([
    ['cancelled', 499, 'Stopped.'],
    ['dropped', 499, 'Stopped.'],
    ['enough', 200, null],
    ['failed', 400, expect.stringContaining('[DIVIDE_BY_ZERO]')],
    ['unread', 499, "The query's rows were left unread."],
    ['whole', 200, null],
  ]);
});

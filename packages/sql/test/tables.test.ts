// Every table that lakegrep opens reads the same in SQL, whichever way its rows reach DuckDB.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { load } from '@lakegrep/ingest';
import { startMoto, startPyiceberg } from '@lakegrep/peers';
import { openTable } from '@lakegrep/query';
import {
  coded,
  corpusEntries,
  corpusPath,
  hasCorpus,
  jsonLinesOf,
  jsonSource,
  useDeltalake,
} from '@lakegrep/test-kit';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pathName, useLakehouses } from './sessions.js';

const { lakehouse, scratch } = useLakehouses();
const deltalake = useDeltalake();

/** The entries of the corpus that are not tried, each with its reason. */
const NOT_TRIED = {
  'delta/no-delta-log-folder': 'It is not a Delta table',
  'parquet/int96_from_spark.parquet': 'DuckDB misreads its time in the year 290,000',
  'parquet/large/large_string_map.brotli.parquet': 'It passes the limit on a page',
};

/** Those that the library refuses, and so gives no rows to compare with. */
const REFUSED = {
  'delta/deltalog-invalid-protocol-version': 'UNSUPPORTED_READER_FEATURE',
  'delta/deltalog-state-reconstruction-from-checkpoint-missing-metadata': 'DELTA_LOG_CORRUPT',
  'delta/deltalog-state-reconstruction-from-checkpoint-missing-protocol': 'DELTA_LOG_CORRUPT',
  'delta/deltalog-state-reconstruction-without-metadata': 'DELTA_LOG_CORRUPT',
  'delta/deltalog-state-reconstruction-without-protocol': 'DELTA_LOG_CORRUPT',
  'delta/partitioned-table-with-dv-large': 'FILE_NOT_FOUND',
  'delta/simple_table_features': 'UNSUPPORTED_READER_FEATURE',
  'delta/table-with-dv-large': 'FILE_NOT_FOUND',
  'delta/versions-not-contiguous': 'DELTA_LOG_CORRUPT',
  'iceberg/equality-delete-cross-partition': 'TABLE_NOT_FOUND',
  'iceberg/name-mapping-nested': 'FILE_NOT_FOUND',
  'iceberg/v3-bare-deletion-vector': 'ICEBERG_METADATA_CORRUPT',
};

test.skipIf(!hasCorpus)(
  'the public corpus gives the rows that the library does',
  { tags: 'slow' },
  async () => {
    const { session } = lakehouse().sql;
    const entries = ['delta', 'iceberg', 'parquet'].flatMap(corpusEntries);
    const skipped = {};
    for (const { kind, path } of entries) {
      const read = async () => jsonLinesOf((await openTable(corpusPath(path))).cat());
      const lines = NOT_TRIED[path] ?? (await read().catch(({ code }) => code));
      if (!Array.isArray(lines)) {
        skipped[path] = lines;
        continue;
      }
      const result = await session.sql(
        `SELECT * FROM ${pathName(corpusPath(path), kind)} WHERE rand() < 2`,
      );
      expect
        .soft(await jsonLinesOf(result).then((rows) => rows.sort(), String), path)
        .toEqual(lines.sort());
    }
    expect(skipped).toEqual({ ...NOT_TRIED, ...REFUSED });
  },
);

test('Iceberg and Parquet tables are read and indexed by LOCATION, and not written', async () => {
  const { sql } = lakehouse();
  const warehouse = scratch('');
  const folder = scratch();
  const pyiceberg = startPyiceberg(warehouse);
  onTestFinished(() => pyiceberg.stop());
  await pyiceberg.call('create', { name: 'events', types: { msg: 'string' }, properties: {} });
  await pyiceberg.call('append', { name: 'events', rows: [{ msg: 'from iceberg' }] });
  await deltalake('write_parquet', {
    path: `${folder}/day=1/a[1]*.parquet`,
    rows: [{ msg: 'from parquet' }],
  });
  await sql(`CREATE TABLE ice USING ICEBERG LOCATION '${warehouse}/db/events'; CREATE EXTERNAL TABLE plain LOCATION '${folder}';
    CREATE SEARCH INDEX a ON ice (msg); CREATE SEARCH INDEX b ON plain (msg)`);
  const both = 'SELECT msg FROM ice UNION ALL SELECT msg FROM plain';
  expect(
    await sql.column(`SELECT upper(msg) FROM (${both}) WHERE msg LIKE 'from %' ORDER BY 1`),
  ).toEqual(['FROM ICEBERG', 'FROM PARQUET']);
  await expect(sql(`INSERT INTO ice VALUES ('x')`)).rejects.toThrow(
    coded('UNSUPPORTED_WRITER_FEATURE', 'Iceberg'),
  );
  await expect(sql(`CREATE TABLE wrong USING DELTA LOCATION '${folder}'`)).rejects.toThrow(
    coded('TABLE_NOT_FOUND', 'Parquet'),
  );
});

test('a table on S3 is created, written, joined and searched', async () => {
  const moto = await startMoto();
  onTestFinished(() => moto.stop());
  for (const [name, value] of Object.entries(moto.environment())) vi.stubEnv(name, value);
  const { sql } = lakehouse();
  await sql(`CREATE TABLE far LOCATION '${moto.root}/far' AS SELECT id, md5(string(id)) AS msg FROM range(1000);
    INSERT INTO far VALUES (1000, 'the last one'); CREATE SEARCH INDEX ix ON far (msg)`);
  expect(await sql('SELECT count(*) n, sum(a.id) total FROM far a JOIN far b USING (msg)')).toEqual(
    [{ n: 1001, total: 500500 }],
  );
  expect(await sql.column("SELECT id + 1 FROM far WHERE msg LIKE 'the last%' LIMIT 5")).toEqual([
    1001,
  ]);
});

test('a table is read as it was at a version or a time', async () => {
  const { sql } = lakehouse();
  await sql('CREATE TABLE t AS SELECT 1 AS n; INSERT INTO t VALUES (2)');
  const versions = [
    't VERSION AS OF 0',
    't@v1',
    "t TIMESTAMP AS OF date_trunc('second', now()) + INTERVAL 1 SECOND",
  ];
  expect(
    await sql.column(versions.map((name) => `SELECT sum(n) FROM ${name}`).join(' UNION ALL ')),
  ).toEqual([1, 3, 3]);
  await expect(sql("SELECT * FROM t TIMESTAMP AS OF '2001-01-01'")).rejects.toThrow(
    coded('VERSION_NOT_FOUND'),
  );
});

test("where DuckDB's reader fails, ours reads the file or names its fault", async () => {
  const { sql } = lakehouse();
  const folder = scratch();
  const into = scratch();
  const path = `${folder}/a.parquet`;
  await deltalake('write_parquet', { path, rows: [{ msg: 'caf# au lait' }], compression: 'none' });
  writeFileSync(path, readFileSync(path, 'latin1').replaceAll('caf#', 'caf\xe9'), 'latin1');
  expect(await sql.column(`SELECT upper(msg) FROM ${pathName(folder, 'parquet')}`)).toEqual([
    'CAF\ufffd AU LAIT',
  ]);

  // Here it fails only after it has given many rows.
  const before = Array.from({ length: 150_000 }, (_, n) => ({ msg: `line ${n}`.padEnd(60) }));
  await deltalake('write_parquet', { path: `${folder}/0.parquet`, rows: before });
  const lines = await sql.column(
    `SELECT trim(msg) || repeat(' ', 200) FROM ${pathName(folder, 'parquet')}`,
  );
  expect([lines.length, new Set(lines).size, lines.at(-1).trim()]).toEqual([
    150_001,
    150_001,
    'caf\ufffd au lait',
  ]);

  await load([jsonSource([{ msg: 'x'.repeat(99) }])], { into });
  const file = `${into}/${readdirSync(into).find((name) => name.endsWith('.parquet'))}`;
  writeFileSync(file, readFileSync(file).fill(0xff, 4, 30));
  await expect(sql(`SELECT max(length(msg)) FROM ${pathName(into)}`)).rejects.toThrow(
    coded('DATA_FILE_CORRUPT', file),
  );
});

test('bounds that an old writer found by signed bytes skip no rows', async () => {
  const { sql } = lakehouse();
  const folder = scratch();
  const path = `${folder}/a.parquet`;
  await deltalake('write_parquet', { path, rows: [{ s: 'a' }, { s: 'mmm' }, { s: 'é' }] });
  // In Thrift: max_value é and min_value a become the deprecated max mmm and min é.
  const modern = '\x36\x00\x28\x02\xc3\xa9\x18\x01a\x11\x11';
  const old = '\x18\x03mmm\x18\x02\xc3\xa9\x16\x00';
  const bytes = readFileSync(path, 'latin1');
  expect(bytes).toContain(modern);
  writeFileSync(path, bytes.replaceAll(modern, old), 'latin1');
  const table = pathName(folder, 'parquet');
  expect(await sql.column(`SELECT s FROM ${table} WHERE s < 'b'`)).toEqual(['a']);
  expect(await sql.column(`SELECT s FROM ${table} WHERE s = 'a'`)).toEqual(['a']);
});

test('a comparison under another collation is refused', async () => {
  const { sql } = lakehouse();
  const table = scratch();
  await load([jsonSource([{ name: 'Ann' }])], { into: table });
  const log = `${table}/_delta_log/${'0'.repeat(20)}.json`;
  const collations = JSON.stringify(
    JSON.stringify({ __COLLATIONS: { name: 'spark.UTF8_LCASE' } }),
  ).slice(1, -1);
  writeFileSync(
    log,
    readFileSync(log, 'utf8').replace('\\"metadata\\":{}', `\\"metadata\\":${collations}`),
  );
  await sql(`CREATE TABLE t LOCATION '${table}'`);
  expect(
    await sql.column(
      "SELECT name FROM t WHERE name IS NOT NULL AND name COLLATE UTF8_BINARY <> 'ann'",
    ),
  ).toEqual(['Ann']);
  for (const query of [
    "SELECT * FROM t WHERE name = 'ann'",
    "SELECT * FROM t WHERE name LIKE 'a%'",
    "SELECT * FROM t WHERE 'ann' IN (SELECT name FROM t)",
    'SELECT * FROM t a JOIN t b USING (name)',
    'SELECT * FROM t ORDER BY name',
    'SELECT DISTINCT name FROM t',
    'SELECT count(DISTINCT name) FROM t',
    'SELECT 1 FROM t GROUP BY name',
    "SELECT 'a' COLLATE UNICODE_CI < 'B'",
  ]) {
    await expect(sql(query), query).rejects.toThrow(coded('UNSUPPORTED_FEATURE', 'collation'));
  }
});

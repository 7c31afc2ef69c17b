import { readdirSync, readFileSync } from 'node:fs';
import { startSpark } from '@lakegrep/peers';
import { byId, idsOf, readCommit, rowsOf, useScratch } from '@lakegrep/test-kit';
import { afterAll, expect, test } from 'vitest';
import { append, open, requestId } from './tables.js';

const scratch = useScratch();
const spark = startSpark(scratch('spark'));
afterAll(() => spark.stop());

/** A new location, and a way to run statements in which `$T` stands for the table there. */
function sparkTable() {
  const location = scratch();
  const sql = (statement) =>
    spark.call('sql', { statement: statement.replaceAll('$T', `delta.\`${location}\``) });
  const expectSameRows = async () =>
    expect(byId(await rowsOf((await open(location)).cat()))).toEqual(
      await sql('SELECT * FROM $T ORDER BY id'),
    );
  return { location, sql, expectSameRows };
}

test('a table with deletion vectors is searched as Spark searches it', async () => {
  const { location, sql } = sparkTable();
  await sql(`CREATE TABLE $T USING delta TBLPROPERTIES (delta.enableDeletionVectors = true)
    AS SELECT id, concat('request ', md5(string(id)), IF(id = 7, ' old value', ' was ANSWERED in time')) AS msg
    FROM range(0, 120000, 1, 2)`);
  const table = await open(location);
  await table.createIndex('ix');

  await sql('DELETE FROM $T WHERE id % 1000 = 5');
  await sql('DELETE FROM $T WHERE id BETWEEN 70000 AND 79999');
  await sql("UPDATE $T SET msg = 'new value' WHERE id = 7");
  expect(readCommit(location, 2).some(({ add }) => add?.deletionVector?.cardinality > 10_000)).toBe(
    true,
  );

  for (const pattern of [
    requestId(5),
    requestId(6),
    requestId(75_000),
    requestId(80_000),
    'old value',
    'new value',
    'abc',
  ]) {
    const theirs = await sql(`SELECT * FROM $T WHERE contains(msg, '${pattern}') ORDER BY id`);
    expect(byId(await rowsOf(table.search(pattern))), pattern).toEqual(theirs);
  }
  const [{ n }] = await sql(
    "SELECT count(*) AS n FROM $T WHERE contains(msg COLLATE UTF8_LCASE, 'answered')",
  );
  expect(await table.count('answered', { ignoreCase: true })).toBe(n);
  expect(await idsOf(table.search(requestId(5), { atVersion: 0 }))).toEqual([5]);

  // A delete by vector changes no file, so only the updated row's file is new to the index.
  const results = table.search(requestId(80_000));
  await results.count();
  expect(results.stats).toMatchObject({ blocksRead: 1, filesUnindexed: 1 });
});

test('ignoring case means what UTF8_LCASE means', async () => {
  const { location, sql } = sparkTable();
  const texts = [
    '300 \u212aelvin',
    'ΟΔΟΣΗΜΑΝΣΗ',
    'οδος',
    'Straße',
    'STRASSE',
    'ſtatus',
    'É',
    'e',
    'µs',
    'μs',
  ];
  await append(
    location,
    texts.map((msg, id) => ({ id, msg })),
  );
  const table = await open(location);
  await table.createIndex('ix', { ngramSize: 3 });
  for (const pattern of ['kelvin', 'ΟΔΟΣ', 'straße', 'strasse', 'status', 'é', 'Μs']) {
    const theirs = await sql(
      `SELECT id FROM $T WHERE contains(msg COLLATE UTF8_LCASE, '${pattern}') ORDER BY id`,
    );
    expect(await idsOf(table.search(pattern, { ignoreCase: true })), pattern).toEqual(
      theirs.map(({ id }) => id),
    );
  }
});

test('Spark reads and writes what load wrote, and its VACUUM leaves the index whole', async () => {
  const { location, sql, expectSameRows } = sparkTable();
  const row = {
    id: 1,
    msg: 'needle one',
    'user name': 'é',
    ts: '2026-01-31T23:59:59.807126Z',
    ratio: 0.5,
    tags: ['a', null],
    http: { ok: true },
  };
  await append(location, [row]);
  expect(
    await sql("SELECT * FROM $T WHERE ts = '2026-01-31 23:59:59.807126' AND msg = 'needle one'"),
  ).toEqual([row]);

  await sql("INSERT INTO $T (id, msg) VALUES (2, 'needle two')");
  await append(location, [{ id: 3, msg: 'needle three', http: { status: 200 }, later: 'x' }]);
  await sql("UPDATE $T SET msg = 'needle uno' WHERE id = 1");
  await expectSameRows();

  const table = await open(location);
  await table.createIndex('ix');
  const listing = (folder) => readdirSync(folder, { recursive: true }).sort();
  const index = listing(`${location}/_search_index`);
  const all = listing(location);
  await sql('VACUUM $T RETAIN 0 HOURS');
  expect(
    all.filter((name) => name.endsWith('.parquet') && !listing(location).includes(name)),
  ).toHaveLength(1);
  expect(listing(`${location}/_search_index`)).toEqual(index);

  const results = table.search('needle uno');
  expect(await idsOf(results)).toEqual([1]);
  expect(results.stats).toMatchObject({ filesRead: 1, filesUnindexed: 0 });
});

test.each(['name', 'id'])('column mapping by %s, partitions and a v2 checkpoint', async (mode) => {
  const { location, sql, expectSameRows } = sparkTable();
  await sql(`CREATE TABLE $T (id LONG NOT NULL, msg STRING, \`the region\` STRING, at TIMESTAMP, day DATE,
      key BINARY, labels MAP<STRING, STRUCT<text: STRING>>) USING delta
    PARTITIONED BY (\`the region\`, at, day, key)
    TBLPROPERTIES (delta.columnMapping.mode = '${mode}', delta.checkpointPolicy = 'v2', delta.checkpointInterval = 2)`);
  await sql(`INSERT INTO $T VALUES (1, 'first needle', 'A/A é', TIMESTAMP '2023-11-05 01:02:03.000004',
    DATE '2023-11-05', X'41C3A9', map('k', struct('label one')))`);
  const table = await open(location);
  await table.createIndex('ix', { columns: ['msg'] });

  await sql('ALTER TABLE $T RENAME COLUMN msg TO message');
  const labels = { k: { text: 'label two', more: 1 } };
  await append(location, [
    {
      id: 2,
      message: 'second',
      'the region': 'a?',
      at: '2024-01-01T00:00:00.000001Z',
      day: '2024-01-01',
      key: 'w6k=',
      labels,
      added: true,
    },
  ]);
  await expectSameRows();

  const results = table.search('first needle', { columns: ['message'] });
  expect(await idsOf(results)).toEqual([1]);
  expect(results.stats.blocksTotal).toBe(1);
  expect(await table.describeIndex('ix')).toMatchObject({ columns: ['message'], filesIndexed: 1 });
  expect(await idsOf(table.search('label two'))).toEqual([2]);
});

test('a table with row tracking is read, and loaded into', async () => {
  const { location, sql, expectSameRows } = sparkTable();
  await sql(
    "CREATE TABLE $T USING delta TBLPROPERTIES (delta.enableRowTracking = true) AS SELECT 1L AS id, 'a' AS msg",
  );
  await append(location, [{ id: 2 }]);
  expect(await sql('SELECT id, _metadata.row_id AS row_id FROM $T ORDER BY id')).toEqual([
    { id: 1, row_id: 0 },
    { id: 2, row_id: 1 },
  ]);
  await expectSameRows();
});

test.each([false, true])('VARIANT from Spark, with shredding %s', async (isShredded) => {
  const { location, sql } = sparkTable();
  await sql(
    `CREATE TABLE $T (id INT, v VARIANT) USING delta ${isShredded ? 'TBLPROPERTIES (delta.enableVariantShredding = true)' : ''}`,
  );
  await sql(`INSERT INTO $T SELECT /*+ COALESCE(1) */ id, parse_json(text) FROM VALUES
    (1, '{"user":{"name":"alpha"},"tags":["bravo"],"n":404,"😀":1,"ﬁ":2}'), (2, '{"user":{"name":"bravo"},"n":1.50}'),
    (3, '{"user":"alpha","alpha":true}'), (4, 'null'), (5, NULL), (6, '{"user":{"name":"carol"},"n":1}') AS t(id, text)`);
  const [file] = readdirSync(location).filter((name) => /^part.*parquet$/.test(name));
  expect(readFileSync(`${location}/${file}`).includes('typed_value')).toBe(isShredded);

  const table = await open(location);
  await table.createIndex('ix');
  const theirs = await sql('SELECT id, to_json(v) AS v FROM $T ORDER BY id');
  expect(byId(await rowsOf(table.cat()))).toEqual(
    theirs.map(({ id, v }) => ({ id, v: JSON.parse(v) })),
  );
  const find = (pattern, ...columns) => idsOf(table.search(pattern, { columns }));
  expect(await find('alpha')).toEqual([1, 3]);
  expect(await find('alpha', 'v.user.name')).toEqual([1]);
  expect(await find('bravo', 'v.tags', 'v.n')).toEqual([1]);
  expect([await find('404'), await find('name')]).toEqual([[], []]);
});

test('widened types', async () => {
  const { sql, expectSameRows } = sparkTable();
  await sql(
    'CREATE TABLE $T (id INT, ratio FLOAT, day DATE, price DECIMAL(4,1)) USING delta TBLPROPERTIES (delta.enableTypeWidening = true, delta.feature.timestampNtz = "supported")',
  );
  await sql("INSERT INTO $T VALUES (1, 0.5, DATE '2026-01-31', NULL)");
  for (const change of ['id TYPE BIGINT', 'ratio TYPE DOUBLE', 'day TYPE TIMESTAMP_NTZ'])
    await sql(`ALTER TABLE $T ALTER COLUMN ${change}`);
  await sql("INSERT INTO $T VALUES (5000000000, 0.1, TIMESTAMP_NTZ '2026-01-31 08:00:00', NULL)");
  await expectSameRows();
});

test('following through deletion vectors gives only the rows that changed', async () => {
  const { location, sql } = sparkTable();
  await sql(`CREATE TABLE $T USING delta TBLPROPERTIES (delta.enableDeletionVectors = true)
    AS SELECT id, IF(id = 2, 'needle ', 'needle') AS msg FROM range(0, 5, 1, 1)`);
  const results = (await open(location)).search('needle', { follow: true, limit: 6 });
  await results.shape();
  await sql('UPDATE $T SET msg = trim(msg) WHERE id < 3');
  expect(await idsOf(results)).toEqual([0, 1, 2, 2, 3, 4]);
});

test.each([
  ['UTC', 'INT96'],
  ['America/Los_Angeles', 'TIMESTAMP_MICROS'],
  ['Europe/Amsterdam', 'TIMESTAMP_MILLIS'],
  ['Asia/Kolkata', 'INT96'],
  ['Europe/Dublin', 'INT96'],
  ['Africa/Casablanca', 'INT96'],
  ['Asia/Almaty', 'INT96'],
  ['EST', 'INT96'],
  ['PST', 'INT96'],
  ['GMT+8', 'INT96'],
  ['-03:30', 'TIMESTAMP_MICROS'],
])(
  'dates and times in the legacy calendar are read as Spark means them: %s, %s',
  async (zone, type) => {
    const { location, sql } = sparkTable();
    const settings = {
      'session.timeZone': zone,
      'parquet.outputTimestampType': type,
      'parquet.datetimeRebaseModeInWrite': 'LEGACY',
      'parquet.int96RebaseModeInWrite': 'LEGACY',
    };
    for (const [key, value] of Object.entries(settings))
      await sql(`SET spark.sql.${key} = ${value}`);
    const days = ['0001-01-02', '0200-02-28', '0200-03-01', '1000-12-31', '1582-10-04'];
    days.push('1582-10-15', '1753-01-01', '1890-06-01', '1899-12-30', '1900-01-02', '2026-01-01');
    const source = `SELECT id, date(day) AS day, timestamp(day || ' 01:02:03.456') AS time,
    array(named_struct('day', date(day))) AS inner, timestamp_ntz'1000-01-01 00:00:00' AS clock
    FROM VALUES ${days.map((day, id) => `(${id}, '${day}')`)} AS days(id, day)`;
    await sql(`INSERT OVERWRITE DIRECTORY '${location}' USING parquet ${source}`);
    const times = await sql(`SELECT unix_millis(time) AS time FROM (${source}) ORDER BY id`);
    for (const key of Object.keys(settings)) await sql(`RESET spark.sql.${key}`);

    const table = await open(location);
    const rows = byId(await rowsOf(table.cat()));
    expect(rows.map(({ day, inner }) => [day, inner[0].day])).toEqual(
      days.map((day) => [day, day]),
    );
    expect(rows.map(({ time }) => ({ time: Date.parse(time) }))).toEqual(times);
    expect(rows[0].clock).toBe('1000-01-01T00:00:00.000');
    const range = { since: '0200-03-01', until: '1001-01-01', timeColumn: 'day' };
    expect(await idsOf(table.cat(range))).toEqual([2, 3]);
  },
);

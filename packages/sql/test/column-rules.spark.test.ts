import { load } from '@lakegrep/ingest';
import { startSpark } from '@lakegrep/peers';
import { openTable } from '@lakegrep/query';
import { ruleEvaluator } from '@lakegrep/sql';
import { coded, idsOf, jsonSource, useScratch } from '@lakegrep/test-kit';
import { afterAll, expect, test } from 'vitest';
import { having, pathName, tableAt } from './sessions.js';

const scratch = useScratch();
const peer = startSpark(scratch('spark'));
afterAll(() => peer.stop());

function engines(location = scratch()) {
  const spark = (text) =>
    peer.call('sql', { statement: text.replace(/\bT\b/g, pathName(location)) });
  return { location, spark, ours: tableAt(location) };
}

const DEFINITION = `CREATE TABLE T (id BIGINT GENERATED ALWAYS AS IDENTITY (START WITH 100 INCREMENT BY 5), n INT, ts TIMESTAMP,
  day DATE GENERATED ALWAYS AS (CAST(ts AS DATE)), twice INT GENERATED ALWAYS AS (n * 2),
  level VARCHAR(5) DEFAULT 'INFO', code CHAR(3)) USING delta PARTITIONED BY (day) ${having('feature.allowColumnDefaults=supported')}`;

const changes = (n) => [
  `INSERT INTO T (n, ts, code) VALUES (${n}, TIMESTAMP'2026-01-0${n} 23:30:00Z', 'a'), (${n + 10}, NULL, NULL)`,
  `UPDATE T SET ts = TIMESTAMP'2026-02-0${n} 01:00:00Z', n = ${n + 20} WHERE n = ${n + 10}`,
  `MERGE INTO T AS t USING (SELECT ${n} AS n UNION ALL SELECT ${n + 30}) AS s ON t.n = s.n
    WHEN MATCHED THEN UPDATE SET n = s.n + 40, level = 'WARN' WHEN NOT MATCHED THEN INSERT (n) VALUES (s.n)`,
];

test.each(['spark', 'ours'])(
  'Spark and lakegrep take turns on a table with generated, identity, default and VARCHAR columns, made by %s',
  async (maker) => {
    const both = engines();
    const { location, spark, ours } = both;
    await both[maker](DEFINITION);
    for (const [at, statement] of [...changes(1), ...changes(2)].entries())
      await (at % 2 === 0 ? ours : spark)(statement);
    await load([jsonSource([{ n: 50, ts: '2026-03-01T00:30:00+01:00' }])], {
      into: location,
      evaluator: ruleEvaluator(),
    });
    await spark('INSERT INTO T (n) VALUES (51)');

    const query = 'SELECT id, n, string(day) AS day, twice, level, code FROM T ORDER BY n';
    const rows = await ours(query);
    expect(await spark(query)).toEqual(rows);
    expect(rows.map(({ n, day, level, code }) => [n, day, level, code])).toEqual([
      [21, '2026-02-01', 'INFO', null],
      [22, '2026-02-02', 'INFO', null],
      [31, null, 'INFO', null],
      [32, null, 'INFO', null],
      [41, '2026-01-01', 'WARN', 'a  '],
      [42, '2026-01-02', 'WARN', 'a  '],
      [50, '2026-02-28', 'INFO', null],
      [51, null, 'INFO', null],
    ]);
    expect(rows.every(({ id, n, twice }) => twice === 2 * n && id >= 100 && id % 5 === 0)).toBe(
      true,
    );
    expect(new Set(rows.map(({ id }) => id)).size).toBe(rows.length);
    for (const engine of [spark, ours])
      await expect(engine("INSERT INTO T (n, level) VALUES (1, 'SEVERE')")).rejects.toThrow(
        /EXCEED/,
      );
  },
);

test.each(['day', 'hour'])(
  'Spark fills and filters by the %s of a loaded table',
  async (partitionBy) => {
    const { location, spark, ours } = engines();
    await load([jsonSource([{ id: 1, ts: '2026-01-31T08:10:00Z' }])], {
      into: location,
      partitionBy,
    });
    await spark("INSERT INTO T (id, ts) VALUES (2, TIMESTAMP'2026-01-31 08:50:00Z')");
    const query = `SELECT count(DISTINCT ${partitionBy}) AS parts, count(*) AS n FROM T WHERE ts > TIMESTAMP'2026-01-31 08:05:00Z'`;
    for (const engine of [spark, ours]) expect(await engine(query)).toEqual([{ parts: 1, n: 2 }]);
  },
);

test("VARCHAR inside Spark's structs, arrays and maps keeps its limit", async () => {
  const { spark, ours } = engines();
  await spark(
    'CREATE TABLE T (s STRUCT<a: STRING, b: ARRAY<VARCHAR(2)>>, m MAP<STRING, VARCHAR(1)>) USING delta',
  );
  await ours(
    "INSERT INTO T VALUES (named_struct('a', 'long', 'b', array('ab', NULL)), map('long', 'x')), (NULL, NULL)",
  );
  for (const row of ["named_struct('a', '', 'b', array('abc')), NULL", "NULL, map('k', 'xy')"])
    await expect(ours(`INSERT INTO T VALUES (${row})`)).rejects.toThrow(
      coded('DELTA_EXCEED_CHAR_VARCHAR_LIMIT'),
    );
});

test('a time range finds every row of partitions that Spark worked out in other time zones', async () => {
  const { location, spark } = engines();
  await spark(`CREATE TABLE T (id BIGINT, ts TIMESTAMP, day DATE GENERATED ALWAYS AS (CAST(ts AS DATE)),
    text STRING GENERATED ALWAYS AS (DATE_FORMAT(ts, 'yyyy-MM-dd-HH'))) USING delta PARTITIONED BY (day, text)
    ${having('dataSkippingNumIndexedCols=0', 'checkpointInterval=2')}`);
  const first = Date.parse('2026-01-30T00:00:00Z') / 1000;
  try {
    for (const [at, zone] of ['Pacific/Kiritimati', 'Etc/GMT+12'].entries()) {
      await spark(`SET TIME ZONE '${zone}'`);
      await spark(
        `INSERT INTO T (id, ts) SELECT id, timestamp_seconds(${first} + id * 18000) FROM range(${at}, 16, 2, 1)`,
      );
    }
  } finally {
    await spark("SET TIME ZONE 'UTC'");
  }
  const table = await openTable(location);
  for (let id = 0; id < 16; id++) {
    const since = new Date((first + id * 18_000) * 1000);
    expect(
      await idsOf(table.cat({ since, until: new Date(since.getTime() + 1), timeColumn: 'ts' })),
    ).toEqual([id]);
  }
});

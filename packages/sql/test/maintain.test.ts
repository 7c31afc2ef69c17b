import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { findTable } from '@lakegrep/catalog';
import { openTable } from '@lakegrep/query';
import { coded, useDeltalake } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import {
  connect,
  createLogs,
  having,
  maintained,
  tableAt,
  useLakehouses,
  watched,
} from './sessions.js';
import { filesIn } from './small-tables.js';

const { lakehouse, scratch } = useLakehouses();
const deltalake = useDeltalake();
const detailOf = async (sql, table) => (await sql(`DESCRIBE DETAIL ${table}`))[0];

describe('indexes', () => {
  test("are refreshed after another engine's write, and purged once a quarter of their files is gone", async () => {
    const { sql } = lakehouse();
    const location = scratch();
    await sql(`CREATE TABLE t (id BIGINT, msg STRING) LOCATION '${location}'`);
    for (let id = 0; id < 6; id++)
      await sql(`INSERT INTO t VALUES (${id}, 'first'), (${id + 10}, 'second')`);
    await sql('CREATE SEARCH INDEX ix ON t (msg)');
    expect(await maintained(sql)).toEqual([]);
    await deltalake('delete', { table: location, where: 'id = 0' });
    expect(await maintained(sql)).toEqual(['t: add 1 file to index ix']);
    await deltalake('delete', { table: location, where: 'id = 1' });
    expect(await maintained(sql, { table: location })).toEqual([
      `${location}: purge index ix of 2 files, and add 1 file`,
    ]);
    expect(await sql('DESCRIBE INDEX ix')).toMatchObject([
      { files_indexed: 6, files_unindexed: 0, files_stale: 0 },
    ]);
  });

  test('of format 1 are converted', async () => {
    const sql = connect({ home: scratch('home') });
    const location = scratch();
    const fixtures = fileURLToPath(new URL('../../index-format/test/fixtures', import.meta.url));
    cpSync(`${fixtures}/days`, location, { recursive: true });
    cpSync(`${fixtures}/days-indexes/format-1`, `${location}/_search_index`, { recursive: true });
    expect(await maintained(sql, { table: location })).toEqual([
      `${location}: merge 3 segments of index ix`,
    ]);
    expect(await maintained(sql, { table: location })).toEqual([]);
    const verified = await (await openTable(location)).verifyIndex('ix');
    expect(verified).toMatchObject({ filesIndexed: 5, segmentsToMerge: 0 });
  });

  test('of a path need no catalog, and make none', async () => {
    const table = tableAt(scratch());
    const home = scratch('home');
    const indexDir = scratch('indexes');
    await table("CREATE TABLE T AS SELECT 'first' AS msg");
    await (await openTable(table.location, { indexDir })).createIndex('ix');
    await table("INSERT INTO T VALUES ('second')");
    expect(await maintained(connect({ home }))).toEqual([]);
    expect(await maintained(connect({ home }), { table: table.location, indexDir })).toHaveLength(
      1,
    );
    expect(existsSync(home)).toBe(false);
  });
});

describe('CLUSTER BY AUTO', () => {
  /** Every file has rows of every host and status. */
  async function events(clause = '') {
    const house = lakehouse();
    await house.sql(`CREATE SCHEMA s; USE s;
      CREATE TABLE events (id BIGINT, host STRING, status INT, ts TIMESTAMP, msg STRING) ${clause} ${having('targetFileSize=100kb', 'columnMapping.mode=name')}`);
    for (let file = 0; file < 8; file++) {
      await house.sql(`INSERT INTO events SELECT id, concat('host', id % 50), id * 7 % 400, timestamp_seconds(id % 999), md5(string(id))
        FROM range(${5000 * file}, ${5000 * file + 5000})`);
    }
    await maintained(house.sql);
    const keys = async () => (await detailOf(house.sql, 's.events')).clusteringColumns;
    const ask = (where, times) =>
      house.sql(`SELECT count(*) FROM s.events WHERE ${where};`.repeat(times));
    return { ...house, keys, ask };
  }

  test.for([
    ["host = 'host7'", 'host'],
    ['status BETWEEN 200 AND 204', 'status'],
  ])('after queries for %s, they read fewer files', async ([where, key]) => {
    const { sql, as, keys } = await events();
    const query = `SELECT id FROM s.events WHERE ${where} AND msg LIKE '%a%' ORDER BY id`;
    let before;
    for (let count = 0; count < 3; count++) {
      expect(await maintained(sql)).toEqual([]);
      before = await watched(as, query);
    }
    const rowIds = await sql('SELECT sum(_metadata.row_id * id) FROM events');
    expect(await maintained(sql)).toEqual([
      `main.s.events: cluster ${before.filesRead} files by ${key}`,
    ]);
    const after = await watched(as, query);
    const { numFiles } = await detailOf(sql, 'events');
    expect([await keys(), after.found]).toEqual([[key], before.found]);
    expect(Math.min(before.filesRead, numFiles)).toBeGreaterThanOrEqual(8);
    expect(after.filesRead).toBeLessThanOrEqual(2);
    expect([
      await sql('SELECT sum(_metadata.row_id * id) FROM events'),
      await maintained(sql),
    ]).toEqual([rowIds, []]);
  });

  test('the columns change only for a clear gain, and EXPLAIN and other filters do not count', async () => {
    const { sql, ask, keys } = await events('CLUSTER BY AUTO');
    await sql('EXPLAIN SELECT * FROM events WHERE id = 5;'.repeat(9));
    await ask("id = 1 OR status = 2 OR lower(host) = 'a'", 9);
    await ask("host IN ('host1', 'host2')", 8);
    await sql('OPTIMIZE events');
    expect(await keys()).toEqual(['host']);
    await ask('status = 5', 4);
    expect(await maintained(sql)).toEqual([]);
    await ask('status = 5', 4);
    await maintained(sql);
    expect(await keys()).toEqual(['host', 'status']);
  });

  test('a rename of a clustering column rewrites nothing', async () => {
    const { sql, ask, keys } = await events();
    await ask('status = 5', 3);
    await maintained(sql);
    await sql('ALTER TABLE events RENAME COLUMN status TO code');
    expect([await maintained(sql), await keys()]).toEqual([[], ['code']]);
  });

  test("a search's range of times counts", async () => {
    const { home, sql, keys } = await events();
    for (let count = 0; count < 3; count++) {
      const entry = findTable(['main', 's', 'events'], { home });
      await (
        await openTable(entry.location, entry)
      ).count('abc', { since: '1970-01-01T00:10:00Z' });
    }
    await maintained(sql);
    expect(await keys()).toEqual(['ts']);
  });

  test.for([
    ['ALTER TABLE events CLUSTER BY (id)', ['id']],
    ['ALTER TABLE events CLUSTER BY NONE', []],
    ['ALTER TABLE events DROP FEATURE clustering', []],
    ['OPTIMIZE events ZORDER BY (id)', []],
    ['ALTER TABLE events DROP COLUMN status', []],
    ['OPTIMIZE events ZORDER BY (status)', []],
    [`ALTER TABLE events SET ${having('dataSkippingNumIndexedCols=1')}`, []],
  ])('gives way to %s', async ([statement, expected]) => {
    const { sql, ask, keys } = await events();
    await ask('status = 5', 3);
    await maintained(sql);
    await sql(statement);
    await maintained(sql);
    expect(await keys()).toEqual(expected);
  });
});

describe('with everything due', () => {
  const STEPS = [
    'logs: turn on rowTracking',
    'logs: turn on v2Checkpoint',
    'logs: turn on catalogManaged',
    'logs: compact 4 files',
    'logs: purge index ix of 4 files, and add 1 file',
  ];

  async function neglected() {
    const house = lakehouse();
    await createLogs(house.sql);
    await house.sql(`CREATE SEARCH INDEX ix ON logs (message); ALTER METASTORE SET PROPERTIES ('upgrades.existingSchemas' = true,
      'upgrades.catalogCommits' = true, 'upgrades.windowDays' = 0, 'upgrades.previewWindowDays' = 0)`);
    return house;
  }

  async function expectInOrder(sql) {
    expect(
      await sql(
        "SELECT count(*) AS n, count(DISTINCT _metadata.row_id) AS ids FROM logs WHERE search(message, 'needle')",
      ),
    ).toEqual([{ n: 80, ids: 80 }]);
    expect(await sql('DESCRIBE INDEX ix')).toMatchObject([
      { files_indexed: 1, files_unindexed: 0, files_stale: 0 },
    ]);
    const operations = (await sql('DESCRIBE HISTORY logs')).map(({ operation }) => operation);
    expect(operations.filter((name) => /OPTIMIZE|SET/.test(name))).toEqual([
      'OPTIMIZE',
      ...Array(3).fill('SET TBLPROPERTIES'),
    ]);
  }

  test('a dry run says so and changes nothing, and a second run finds nothing', async () => {
    const { sql, as } = await neglected();
    const table = await detailOf(sql, 'logs');
    const before = filesIn(table);
    expect(await maintained(sql, { dryRun: true })).toEqual([
      ...STEPS.slice(0, 4),
      'logs: add the new files to index ix',
    ]);
    await expect(maintained(as('ann'))).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS'));
    expect(filesIn(table)).toEqual(before);
    expect([await maintained(sql), await maintained(sql)]).toEqual([STEPS, []]);
    await expectInOrder(sql);
  });

  test('two at once do each thing once', async () => {
    const { sql, as } = await neglected();
    expect((await Promise.all([maintained(as()), maintained(as())])).flat()).toEqual(STEPS);
    await expectInOrder(sql);
  });

  test(
    'a kill at any write loses nothing, and the next run finishes',
    { tags: 'slow' },
    async () => {
      const { home: start } = await neglected();
      const program = fileURLToPath(new URL('dying-session.js', import.meta.url));
      for (let writes = 1; ; writes++) {
        const home = scratch('home');
        cpSync(start, home, { recursive: true });
        const { signal, status } = spawnSync(process.execPath, [program, home, writes], {
          stdio: 'inherit',
        });
        const sql = connect({ home });
        expect(
          await sql.column("SELECT count(*) FROM logs WHERE search(message, 'needle')"),
        ).toEqual([80]);
        await maintained(sql);
        await expectInOrder(sql);
        if (status === 0) return expect(writes).toBeGreaterThan(10);
        expect(signal).toBe('SIGKILL');
      }
    },
  );

  test('a table that is broken holds up no other', async () => {
    const { sql } = await neglected();
    const location = scratch();
    const steps = [];
    await sql(`CREATE TABLE broken (id INT) LOCATION '${location}'`);
    rmSync(location, { recursive: true });
    for await (const { table, error } of sql.session.maintain()) steps.push([table, error?.code]);
    expect(steps).toEqual([
      ['main.default.broken', 'TABLE_NOT_FOUND'],
      ...STEPS.map(() => ['main.default.logs', undefined]),
    ]);
  });
});

test('small files are joined once that gains enough, and only in managed tables', async () => {
  const { sql } = lakehouse();
  await sql(`CREATE TABLE t AS SELECT md5(string(id)) AS s FROM range(5000); CREATE TABLE few (s STRING);
    CREATE TABLE outside (s STRING) LOCATION '${scratch()}'`);
  const insert = (table, times, rows = 1) =>
    sql(`INSERT INTO ${table} SELECT md5(string(id)) FROM range(${rows});`.repeat(times));
  await Promise.all([insert('t', 5), insert('few', 3), insert('outside', 5)]);
  expect(await maintained(sql)).toEqual([]);
  await insert('t', 1, 1000);
  expect(await maintained(sql, { table: ['t'] })).toEqual(['t: compact 7 files']);
});

test('files that a compaction could not make larger are not compacted again', async () => {
  const { sql } = lakehouse();
  await sql('CREATE TABLE t (s STRING)');
  const target = (size) => sql(`ALTER TABLE t SET ${having(`targetFileSize=${size}`)}`);
  await sql('INSERT INTO t SELECT md5(string(id)) FROM range(1000);'.repeat(30));
  await target('80kb');
  expect(await maintained(sql)).toEqual(['t: compact 30 files']);
  await target('10mb');
  expect([(await detailOf(sql, 't')).numFiles >= 4, await maintained(sql)]).toEqual([true, []]);
});

import { load } from '@lakegrep/ingest';
import { coded, jsonSource, racedBy, readCommit, watchedStore } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { having, tableAt, useLakehouses } from './sessions.js';

const { scratch, lakehouse } = useLakehouses();
const TRACKED =
  'SELECT id, _metadata.row_id AS r, _metadata.row_commit_version AS v FROM T ORDER BY id';

describe("Delta's documented statements", () => {
  const isTracking = async (sql, table) =>
    (await sql(`SHOW TBLPROPERTIES ${table} ('delta.enableRowTracking')`))[0]?.value;

  test('turn it on for a new table', async () => {
    const { sql } = lakehouse();
    await sql(`CREATE TABLE student (id INT, name STRING, age INT) TBLPROPERTIES ('delta.enableRowTracking' = 'true');
      INSERT INTO student VALUES (1, 'Ada', 20), (2, 'Bo', 21);
      CREATE TABLE course_old AS SELECT id FROM range(3);
      CREATE TABLE course_new TBLPROPERTIES ('delta.enableRowTracking' = 'true') AS SELECT * FROM course_old;
      CREATE TABLE graduate LIKE student`);
    expect(await sql.column('SELECT _metadata.row_id FROM course_new')).toEqual([0, 1, 2]);
    expect(await isTracking(sql, 'graduate')).toBe('true');
    expect(await sql('SELECT * FROM graduate')).toEqual([]);

    await sql(`DROP TABLE graduate; INSERT INTO student VALUES (3, 'Cy', 22); DELETE FROM student WHERE id < 3;
      UPDATE student SET age = 23; CREATE TABLE graduate CLONE student`);
    const query = (table) =>
      sql(`SELECT _metadata.row_id, _metadata.row_commit_version, * FROM ${table}`);
    const row = { id: 3, name: 'Cy', age: 23 };
    expect(await query('student')).toEqual([{ row_id: 2, row_commit_version: 4, ...row }]);
    expect(await query('graduate')).toEqual([{ row_id: 0, row_commit_version: 0, ...row }]);
  });

  test('turn it on for all new tables', async () => {
    const { sql } = lakehouse();
    await sql(`CREATE TABLE plain AS SELECT 1 AS id;
      SET spark.databricks.delta.properties.defaults.enableRowTracking = true;
      CREATE TABLE a (id INT); CREATE TABLE b AS SELECT 1 AS id; CREATE TABLE c LIKE plain;
      CREATE TABLE d SHALLOW CLONE plain; CREATE TABLE e (id INT) ${having('enableRowTracking=false')};
      RESET spark.databricks.delta.properties.defaults.enableRowTracking; CREATE TABLE f (id INT)`);
    const values = [];
    for (const table of 'abcdef') values.push(await isTracking(sql, table));
    expect(values).toEqual(['true', 'true', 'true', 'true', 'false', undefined]);
    expect(await sql.column('SELECT _metadata.row_id FROM d')).toEqual([0]);
  });

  test('turn it on for a table with rows, and off again', async () => {
    const sql = tableAt(scratch());
    await sql('CREATE TABLE T AS SELECT id FROM range(2)');
    await expect(sql(TRACKED)).rejects.toThrow(coded('FIELD_NOT_FOUND', 'row_id'));
    await sql("ALTER TABLE T SET TBLPROPERTIES ('delta.enableRowTracking' = 'true')");
    expect(await sql.values(TRACKED)).toEqual([
      [0, 0, 2],
      [1, 1, 2],
    ]);

    await sql('ALTER TABLE T SET TBLPROPERTIES (delta.enableRowTracking = false)');
    expect((await sql.detail()).tableFeatures).toContain('rowTracking');
    await sql('UPDATE T SET id = 5 WHERE id = 1');
    expect(await sql.values(TRACKED)).toEqual([
      [0, 3, 5],
      [5, 2, 5],
    ]);
  });
});

test('_metadata is hidden from *, and yields to a column of that name', async () => {
  const sql = tableAt(scratch());
  await sql(
    `CREATE TABLE T ${having('enableRowTracking', 'enableChangeDataFeed')} AS SELECT 7 AS id`,
  );
  expect(await sql('SELECT * FROM T a NATURAL JOIN T b')).toEqual([{ id: 7 }]);
  expect(await sql('SELECT a.*, a._metadata.row_index FROM T a(n)')).toEqual([
    { n: 7, row_index: 0 },
  ]);
  expect(await sql.column("SELECT _metadata FROM T, (SELECT 'mine' AS _metadata)")).toEqual([
    'mine',
  ]);
  const feed = `table_changes_by_path('${sql.location}', 0)`;
  await expect(sql(`SELECT _metadata.row_id FROM ${feed}`)).rejects.toThrow(
    coded('UNRESOLVED_COLUMN'),
  );
});

test('load numbers its rows, and a search gives their ids', async () => {
  const sql = tableAt(scratch());
  await sql(
    `CREATE TABLE T (id BIGINT, msg STRING) ${having('enableRowTracking', 'enableInCommitTimestamps')}`,
  );
  for (const id of [1, 2])
    await load([jsonSource([{ id, msg: `needle ${id}` }])], { into: sql.location });
  expect(await sql.values("SELECT _metadata.row_id FROM T WHERE search(msg, 'needle 2')")).toEqual([
    [1],
  ]);
});

describe('a backfill', () => {
  const ENABLE = `ALTER TABLE T SET ${having('enableRowTracking')}`;
  async function untracked() {
    const sql = tableAt(scratch());
    await sql(
      `CREATE TABLE T ${having('enableDeletionVectors')} AS SELECT id FROM range(3); INSERT INTO T VALUES (3)`,
    );
    return sql;
  }
  async function expectNumbered(sql, ids) {
    const rows = await sql.values(TRACKED);
    expect(rows.map(([id]) => id)).toEqual(ids);
    expect(new Set(rows.map(([, rowId]) => rowId).filter(Number.isInteger)).size).toBe(ids.length);
  }

  test.for([3, 4])('that stops before commit %i is finished by the next', async (version) => {
    const sql = await untracked();
    const store = watchedStore(({ method, location }) => {
      if (method === 'putIfAbsent' && location.endsWith(`0${version}.json`))
        throw new Error('killed');
    });
    await expect(tableAt(sql.location, { store })(ENABLE)).rejects.toThrow('killed');
    await sql('INSERT INTO T VALUES (4)');
    await sql(ENABLE);
    await expectNumbered(sql, [0, 1, 2, 3, 4]);
    const operations = await sql.values('DESCRIBE HISTORY T');
    expect(operations.filter((row) => row.includes('ROW TRACKING BACKFILL'))).toHaveLength(1);
  });

  test.for([2, 3, 4])('lets others write just before commit %i', async (version) => {
    const sql = await untracked();
    const store = watchedStore(async ({ method, location }) => {
      if (method !== 'putIfAbsent' || !location.endsWith(`0${version}.json`)) return;
      await sql('DELETE FROM T WHERE id IN (1, 3); INSERT INTO T VALUES (4)');
    });
    await tableAt(sql.location, { store })(ENABLE);
    await expectNumbered(sql, [0, 2, 4]);
  });

  test('does not make a DELETE that began before it renumber a file', async () => {
    const sql = await untracked();
    const stopped = watchedStore(({ method, location }) => {
      if (method === 'putIfAbsent' && location.endsWith('04.json')) throw new Error('killed');
    });
    let before;
    const store = racedBy(async () => {
      await expect(tableAt(sql.location, { store: stopped })(ENABLE)).rejects.toThrow('killed');
      before = await sql.values(TRACKED);
    });
    await tableAt(sql.location, { store })('DELETE FROM T WHERE id = 0');
    expect(await sql.values(TRACKED)).toEqual(before.slice(1));
  });
});

test('the loser of a race takes ids after the winner, and its own version', async () => {
  const sql = tableAt(scratch());
  await sql(`CREATE TABLE T (id INT) ${having('enableRowTracking')}`);
  const store = racedBy(() => sql('INSERT INTO T VALUES (1), (2)'));
  await tableAt(sql.location, { store })('INSERT INTO T VALUES (3)');
  expect(await sql.values(TRACKED)).toEqual([
    [1, 0, 1],
    [2, 1, 1],
    [3, 2, 2],
  ]);
  expect(readCommit(sql.location, 2)[0].commitInfo.tags).toEqual({
    'delta.rowTracking.preserved': 'true',
  });
});

test('RESTORE brings back the ids of its version, even by way of one that had none', async () => {
  const sql = tableAt(scratch());
  await sql(`CREATE TABLE T AS SELECT id FROM range(2); ALTER TABLE T SET ${having('enableRowTracking')};
    INSERT INTO T VALUES (3); UPDATE T SET id = 20 WHERE id = 1`);
  const version = await sql.version();
  const rows = await sql(TRACKED);
  await sql(`RESTORE T VERSION AS OF 0; RESTORE T VERSION AS OF ${version}`);
  expect(await sql(TRACKED)).toEqual(rows);
});

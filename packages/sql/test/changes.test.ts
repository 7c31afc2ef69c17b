import { coded, useDeltalake } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { having, pathName, tableAt, useLakehouses } from './sessions.js';
import { expectRefused, numbersAt } from './small-tables.js';

const { scratch, lakehouse } = useLakehouses();
const deltalake = useDeltalake();
const numbers = (...rest) => numbersAt(scratch(), ...rest);

describe('INSERT', () => {
  test('overwrites a table, a partition or the rows of a condition', async () => {
    const sql = await numbers('PARTITIONED BY (part)');
    await sql(
      "INSERT OVERWRITE T PARTITION (part = 'p0') VALUES (8); INSERT INTO T PARTITION (part = 'p2') VALUES (9)",
    );
    expect(await sql.values()).toEqual([
      [1, 'p1'],
      [3, 'p1'],
      [8, 'p0'],
      [9, 'p2'],
    ]);
    await sql("INSERT INTO T REPLACE WHERE id < 5 VALUES (2, 'p1')");
    expect(await sql.column('SELECT id FROM T ORDER BY id')).toEqual([2, 8, 9]);
    await expectRefused(
      sql,
      "INSERT INTO T REPLACE WHERE id < 5 VALUES (5, 'p1')",
      coded('DELTA_REPLACE_WHERE_MISMATCH', 'id = 5'),
    );
    await expectRefused(
      sql,
      "INSERT INTO T PARTITION (id = 1) VALUES ('p')",
      coded('DELTA_NON_PARTITION_COLUMN_REFERENCE'),
    );
    await sql('INSERT OVERWRITE TABLE T SELECT max(id), max(part) FROM T');
    expect(await sql.values()).toEqual([[9, 'p2']]);
    expect(await sql.affected('TRUNCATE TABLE T')).toBe(1);
    expect(await sql.values()).toEqual([]);
  });

  test('of a scan gives its live rows, with its filter and limit, and keeps NOT NULL', async () => {
    const source = await numbers(`PARTITIONED BY (part) ${having('enableDeletionVectors')}`);
    await source('DELETE FROM T WHERE id = 1; INSERT INTO T VALUES (NULL, NULL)');
    const sql = tableAt(scratch());
    const from = `SELECT * FROM ${pathName(source.location)}`;
    await sql(`CREATE TABLE T ${having('columnMapping.mode=name')} AS ${from} WHERE search(part, 'p1');
      INSERT INTO T ${from} WHERE part = 'p0' LIMIT 0; INSERT INTO T ${from}`);
    const rows = [
      [null, null],
      [2, 'p0'],
      [3, 'p1'],
      [3, 'p1'],
      [4, 'p0'],
    ];
    expect(await sql.values()).toEqual(rows);
    expect(await sql.affected(`INSERT INTO T ${from} LIMIT 2`)).toBe(2);

    await sql('DELETE FROM T WHERE id IS NULL; ALTER TABLE T ALTER COLUMN id SET NOT NULL');
    await expectRefused(sql, `INSERT INTO T ${from}`, coded('DELTA_NOT_NULL_CONSTRAINT_VIOLATED'));
  });

  test('of a scan keeps nested values, which deltalake reads', async () => {
    const source = tableAt(scratch());
    const sql = tableAt(scratch());
    await source(
      "CREATE TABLE T AS SELECT array(named_struct('d', 1.50, 's', 'é'), NULL) AS l, map('k', array(1)) AS m",
    );
    await sql(`CREATE TABLE T AS TABLE ${pathName(source.location)}`);
    expect(await sql.values('TABLE T')).toEqual(await source.values('TABLE T'));
    expect(await deltalake('query', { table: sql.location })).toEqual(
      await deltalake('query', { table: source.location }),
    );
  });

  test('is done once for each version of an application', async () => {
    const sql = await numbers();
    await sql('SET spark.databricks.delta.write.txnAppId = nightly-job');
    const added = [];
    for (const version of [1, 1, 2, 1]) {
      await sql(`SET spark.databricks.delta.write.txnVersion = ${version}`);
      added.push(await sql.affected("INSERT INTO T VALUES (9, 'p')"));
    }
    expect(added).toEqual([1, 0, 1, 0]);
  });

  test('a numbered CREATE OR REPLACE that is run again leaves later rows', async () => {
    const sql = tableAt(scratch());
    const numbered = `SET spark.databricks.delta.write.txnAppId = a; SET spark.databricks.delta.write.txnVersion = 7;
      CREATE OR REPLACE TABLE T AS SELECT 5 AS id; RESET`;
    await sql(`${numbered}; INSERT INTO T VALUES (6); ${numbered}`);
    expect(await sql.values()).toEqual([[5], [6]]);
  });
});

describe('UPDATE and DELETE', () => {
  test('take aliases, subqueries and fields, and read the old row throughout', async () => {
    const sql = tableAt(scratch());
    await sql(`CREATE TABLE T (a INT, b INT, s STRUCT<x: INT, y: STRUCT<z: STRING>>, m MAP<STRING, ARRAY<INT>>) ${having('columnMapping.mode=name')};
      INSERT INTO T VALUES (1, 2, NULL, map('k', array(1, NULL))), (3, 4, struct(5, struct('z')), NULL), (NULL, 6, NULL, map())`);
    expect(
      await sql.affected(
        "UPDATE T AS t SET t.a = b, b = a, s.y.z = 'new' WHERE a < (SELECT max(a) FROM T)",
      ),
    ).toBe(1);
    expect(await sql.affected('DELETE FROM T t WHERE t.a NOT IN (SELECT 2)')).toBe(1);
    expect(await sql.values('SELECT * FROM T ORDER BY b')).toEqual([
      [2, 1, { x: null, y: { z: 'new' } }, { k: [1, null] }],
      [null, 6, null, {}],
    ]);
    await expectRefused(sql, 'UPDATE T SET s = NULL, s.x = 1', coded('DELTA_CONFLICT_SET_COLUMN'));
    await expectRefused(sql, 'UPDATE T SET a = 1 DIV (b - 6)', coded('DIVIDE_BY_ZERO'));
  });

  test('can follow a WITH, as INSERT and MERGE can', async () => {
    const sql = await numbers();
    const one = (id) => `WITH c AS (SELECT ${id} AS id, 'new' AS part)`;
    await sql(`${one(1)} DELETE FROM T WHERE id IN (SELECT id FROM c);
      ${one(2)} UPDATE T SET part = (SELECT part FROM c) WHERE id = 2;
      ${one(3)} MERGE INTO T t USING c ON t.id = c.id WHEN MATCHED THEN DELETE;
      ${one(5)} INSERT INTO T TABLE c`);
    expect(await sql.values()).toEqual([
      [2, 'new'],
      [4, 'p0'],
      [5, 'new'],
    ]);
  });

  test('commit nothing where no row matches', async () => {
    const sql = await numbers();
    await sql('DELETE FROM T WHERE id > 9; UPDATE T SET id = 0 WHERE id > 9');
    expect(await sql.version()).toBe(0);
  });

  test('work a random condition out once, so the feed has just the rows that went', async () => {
    const sql = tableAt(scratch());
    await sql(
      `CREATE TABLE T ${having('enableChangeDataFeed')} AS SELECT id FROM range(5000); DELETE FROM T WHERE rand() < 0.5`,
    );
    const both = `SELECT id FROM T UNION ALL SELECT id FROM table_changes_by_path('${sql.location}', 1)`;
    expect(await sql.values(`SELECT count(*), count(DISTINCT id) FROM (${both})`)).toEqual([
      [5000, 5000],
    ]);
  });
});

describe('MERGE', () => {
  const SOURCE =
    "MERGE INTO T t USING VALUES (1, 'x'), (1, 'y'), (7, 'z') AS s(id, part) ON t.id = s.id";

  test.for([
    ['WHEN NOT MATCHED THEN INSERT (id) VALUES (s.id * 2)', '1p1 2p0 3p1 4p0 14'],
    ['WHEN MATCHED THEN DELETE', '2p0 3p1 4p0'],
    ["WHEN MATCHED AND s.part = 'y' THEN UPDATE SET * EXCEPT (id)", '1y 2p0 3p1 4p0'],
    [
      'WHEN NOT MATCHED BY SOURCE AND id > 2 THEN DELETE WHEN NOT MATCHED BY SOURCE THEN UPDATE SET id = -id',
      '-2p0 1p1',
    ],
    ['WHEN NOT MATCHED BY TARGET THEN INSERT * WHEN NOT MATCHED BY SOURCE THEN DELETE', '1p1 7z'],
  ])('%s', async ([clauses, expected]) => {
    const sql = await numbers();
    await sql(`${SOURCE} ${clauses}`);
    expect((await sql.values()).map((row) => row.join('')).join(' ')).toBe(expected);
  });

  test('refuses to change one row twice', async () => {
    const error = coded('DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE');
    await expectRefused(
      await numbers(),
      `${SOURCE} WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *`,
      error,
    );
  });

  test('* EXCEPT takes whole columns, of the table or of the source', async () => {
    const warnings = [];
    const sql = tableAt(scratch(), { onWarning: (warning) => warnings.push(warning) });
    const merge = (names, how = '') =>
      `MERGE ${how} INTO T t USING (SELECT 1 AS id, named_struct('a', 2) AS s, 2 AS n, 2 AS extra) u
        ON t.id = u.id WHEN MATCHED THEN UPDATE SET * EXCEPT (${names})`;
    await sql("CREATE TABLE T AS SELECT 1 AS id, named_struct('a', 1) AS s, 1 AS n");
    await sql(merge('s, n, typo'));
    expect(warnings).toEqual([coded('UNRESOLVED_COLUMN', 'typo')]);
    await expectRefused(sql, merge('s.a'), coded('UNSUPPORTED_FEATURE', 'field'));
    await sql(`${merge('t.s, u.n, extra')}; ${merge('s, n, extra', 'WITH SCHEMA EVOLUTION')};
      ${merge('u.n, u.extra', 'WITH SCHEMA EVOLUTION')}`);
    expect(await sql('TABLE T')).toEqual([{ id: 1, s: { a: 2 }, n: 1 }]);
  });

  test('WITH SCHEMA EVOLUTION keeps what the source lacks, and takes no field for a column', async () => {
    const sql = tableAt(scratch());
    const merge = (source) =>
      `MERGE WITH SCHEMA EVOLUTION INTO T t USING (${source}) u ON t.id = u.id`;
    await sql(`CREATE TABLE T AS SELECT 1 AS id, named_struct('x', 0) AS s;
      ${merge('SELECT 1 AS id, 5 AS x')} WHEN MATCHED THEN UPDATE SET t.s.x = u.x;
      ${merge('SELECT explode(array(1, 2)) AS id, 7 AS n')} WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *`);
    expect(await sql('SELECT * FROM T ORDER BY id')).toEqual([
      { id: 1, s: { x: 5 }, n: 7 },
      { id: 2, s: null, n: 7 },
    ]);
  });

  test.each(['NULL', 'array(NULL)', "'a' COLLATE UTF8_LCASE"])(
    'WITH SCHEMA EVOLUTION adds no column that CREATE TABLE would refuse: %s',
    async (value) => {
      await expectRefused(
        await numbers(),
        `MERGE WITH SCHEMA EVOLUTION INTO T t USING (SELECT 9 AS id, ${value} AS v) s ON t.id = s.id WHEN NOT MATCHED THEN INSERT *`,
        coded('UNSUPPORTED_TYPE', 'Column v'),
      );
    },
  );

  test('adds columns only WITH SCHEMA EVOLUTION', async () => {
    const sql = await numbers(having('columnMapping.mode=name'));
    const rest =
      "INTO T t USING (SELECT 4 AS id, 'x' AS part, 'new' AS extra) s ON t.id = s.id WHEN MATCHED THEN UPDATE SET *";
    await sql(`MERGE ${rest}`);
    expect((await sql.values()).at(-1)).toEqual([4, 'x']);
    await sql(`MERGE WITH SCHEMA EVOLUTION ${rest}`);
    expect((await sql.values()).slice(2)).toEqual([
      [3, 'p1', null],
      [4, 'x', 'new'],
    ]);
  });
});

test("REPLACE WHERE sees the statement's WITH and the table's name, and is audited as an INSERT", async () => {
  const { sql } = lakehouse();
  const replacing = (id) =>
    `WITH k AS (SELECT 1 AS id) INSERT INTO t REPLACE WHERE t.id IN (SELECT id FROM k) VALUES (${id}, 'new')`;
  await sql(`CREATE TABLE t AS SELECT id, 'old' AS age FROM range(1, 3); ${replacing(1)}`);
  await expect(sql(replacing(2))).rejects.toThrow(coded('DELTA_REPLACE_WHERE_MISMATCH'));
  expect(await sql.column('SELECT age FROM t ORDER BY id')).toEqual(['new', 'old']);
  expect(await sql.column('SELECT action_name FROM system.access.audit ORDER BY 1')).toEqual([
    'createTable',
    'insertInto',
    'insertInto',
    'query',
  ]);
});

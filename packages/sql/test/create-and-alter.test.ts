import { existsSync } from 'node:fs';
import { coded } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { useNumbers } from './numbers.js';
import { having, pathName, tableAt, UNGUARDED } from './sessions.js';

const { scratch, lakehouse, deltalake, theirIds, numbers } = useNumbers();

describe('CREATE', () => {
  test('a clone that lists a live file again changes none of its rows, for any engine', async () => {
    const sql = await numbers(having('enableChangeDataFeed'));
    const copy = tableAt(scratch());
    const refresh = `CREATE OR REPLACE TABLE T SHALLOW CLONE ${pathName(sql.location)}`;
    await copy(`${refresh}; ${refresh}`);
    expect(await copy(`SELECT * FROM table_changes_by_path('${copy.location}', 0)`)).toHaveLength(
      6,
    );
    await sql(`CREATE OR REPLACE TABLE T SHALLOW CLONE ${pathName(copy.location)}`);
    expect(await theirIds(sql)).toEqual([0, 1, 2, 3, 4, 5]);
    await sql('DELETE FROM T');
    expect(await theirIds(sql)).toEqual([]);
  });

  test('OR REPLACE keeps the history and the grants', async () => {
    const { sql } = lakehouse();
    await sql(`CREATE OR REPLACE TABLE t AS SELECT 1 AS id; GRANT SELECT ON t TO ann;
      CREATE OR REPLACE TABLE t PARTITIONED BY (p) AS SELECT string(id) AS name, 2 AS p FROM t`);
    expect(await sql('SELECT * FROM t')).toEqual([{ name: '1', p: 2 }]);
    expect(await sql('SELECT * FROM t VERSION AS OF 0')).toEqual([{ id: 1 }]);
    expect(await sql('SHOW GRANTS ON t')).toHaveLength(1);
    await expect(sql('REPLACE TABLE other (id INT)')).rejects.toThrow(
      coded('TABLE_OR_VIEW_NOT_FOUND'),
    );
  });

  test('a deep clone outlives its source, and a shallow one never harms it', async () => {
    const { sql } = lakehouse();
    await sql(`CREATE TABLE t PARTITIONED BY (p) ${having('enableDeletionVectors')} AS SELECT id, 'a b' AS p FROM range(3);
      DELETE FROM t WHERE id = 1; CREATE TABLE deep CLONE t; CREATE TABLE shallow SHALLOW CLONE t VERSION AS OF 0;
      CREATE OR REPLACE TABLE shallow SHALLOW CLONE t; CREATE OR REPLACE TABLE shallow SHALLOW CLONE t`);
    expect(await sql.column('SELECT id FROM shallow')).toEqual([0, 2]);
    await sql(
      `DELETE FROM shallow; ${UNGUARDED}; VACUUM shallow RETAIN 0 HOURS; DROP TABLE shallow`,
    );
    expect(await sql.column('SELECT id FROM t')).toEqual([0, 2]);
    expect(await sql.column('DROP TABLE t; SELECT id FROM deep')).toEqual([0, 2]);
  });

  test.for([
    [having('enableRowTracking=yes'), 'DELTA_INVALID_TABLE_PROPERTY'],
    [having('logRetentionDuration=1 month'), 'DELTA_INVALID_TABLE_PROPERTY'],
    [having('enableIcebergCompatV2'), 'UNSUPPORTED_WRITER_FEATURE'],
    [having('feature.catalogManaged=supported'), 'UNSUPPORTED_WRITER_FEATURE'],
    ['PARTITIONED BY (p) CLUSTER BY (id)', 'DELTA_CLUSTER_BY_INVALID'],
    ['CLUSTER BY (tags)', 'DELTA_CLUSTER_BY_INVALID'],
  ])('refuses %s', async ([clauses, code]) => {
    const sql = tableAt(scratch());
    await expect(sql(`CREATE TABLE T (id INT, p INT, tags ARRAY<INT>) ${clauses}`)).rejects.toThrow(
      coded(code),
    );
    expect(existsSync(sql.location)).toBe(false);
  });
});

describe('ALTER TABLE', () => {
  test('adds, moves, renames, widens and drops columns, at any depth', async () => {
    const { sql } = lakehouse();
    await sql(`CREATE TABLE t (id INT COMMENT 'key', p INT, items ARRAY<STRUCT<a: INT>>) PARTITIONED BY (p);
      INSERT INTO t VALUES (1, 2, array(struct(3)));
      ALTER TABLE t ADD COLUMNS (first STRING COMMENT 'new' FIRST, items.element.b STRING AFTER a)`);
    await expect(sql('ALTER TABLE t RENAME COLUMN id TO n')).rejects.toThrow(
      coded('DELTA_UNSUPPORTED_RENAME_COLUMN', 'columnMapping'),
    );
    await expect(sql('ALTER TABLE t ALTER COLUMN id TYPE BIGINT')).rejects.toThrow(
      'delta.enableTypeWidening',
    );
    await sql(`ALTER TABLE t SET ${having('columnMapping.mode=name', 'enableTypeWidening')};
      ALTER TABLE t RENAME COLUMN id TO n; ALTER TABLE t RENAME COLUMN p TO part; ALTER TABLE t ALTER COLUMN n TYPE BIGINT, first AFTER n;
      ALTER TABLE t DROP COLUMN items.element.a; ALTER TABLE t ADD COLUMN items.element.a INT; ALTER TABLE t DROP COLUMN IF EXISTS nope`);
    expect(await sql('SELECT * FROM t')).toEqual([
      { n: 1, first: null, part: 2, items: [{ b: null, a: null }] },
    ]);
    expect((await sql('DESCRIBE t')).slice(0, 2).map(Object.values)).toEqual([
      ['n', 'bigint', 'key'],
      ['first', 'string', 'new'],
    ]);

    await sql('ALTER TABLE t ADD CONSTRAINT c CHECK (n > 0)');
    for (const [rest, code] of [
      ['DROP COLUMN n', 'DELTA_CONSTRAINT_DEPENDENT_COLUMN_CHANGE'],
      ['DROP COLUMN part', 'DELTA_UNSUPPORTED_DROP_COLUMN'],
      ['RENAME COLUMN first TO N', 'COLUMN_ALREADY_EXISTS'],
      ['ALTER COLUMN n TYPE INT', 'DELTA_UNSUPPORTED_ALTER_TABLE_CHANGE_COL_OP'],
      [`SET ${having('columnMapping.mode=id')}`, 'DELTA_UNSUPPORTED_COLUMN_MAPPING_MODE_CHANGE'],
      ["UNSET TBLPROPERTIES ('nope')", 'UNSET_NONEXISTENT_PROPERTIES'],
    ]) {
      await expect(sql(`ALTER TABLE t ${rest}`), rest).rejects.toThrow(coded(code));
    }
  });

  test('sets properties, and raises the protocol only as far as they need', async () => {
    const sql = await numbers();
    await sql(
      "ALTER TABLE T SET TBLPROPERTIES (team = 'logs', old = 1, DELTA.ENABLECHANGEDATAFEED = TRUE); ALTER TABLE T UNSET TBLPROPERTIES (old)",
    );
    expect(Object.fromEntries(await sql.values('SHOW TBLPROPERTIES T'))).toEqual({
      'delta.enableChangeDataFeed': 'true',
      'delta.feature.appendOnly': 'supported',
      'delta.feature.changeDataFeed': 'supported',
      'delta.feature.invariants': 'supported',
      'delta.minReaderVersion': '1',
      'delta.minWriterVersion': '7',
      team: 'logs',
    });
    await deltalake('delete', { table: sql.location, where: 'id = 1' });
    const feed = (range) =>
      sql.values(
        `SELECT id, _change_type FROM table_changes('${pathName(sql.location)}', ${range})`,
      );
    expect(await feed('2')).toEqual([[1, 'delete']]);
    await expect(feed('1')).rejects.toThrow(coded('DELTA_MISSING_CHANGE_DATA', 'version 1'));
    await expect(feed('4, 3')).rejects.toThrow(coded('DELTA_INVALID_CDC_RANGE'));
  });
});

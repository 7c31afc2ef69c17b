import { existsSync, mkdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { coded, readCommit, useDeltalake, writeCommit } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { having, pathName, tableAt, UNGUARDED, useLakehouses } from './sessions.js';
import { age } from './small-tables.js';

const { scratch, lakehouse } = useLakehouses();
const deltalake = useDeltalake();
const theirIds = async ({ location }) =>
  (await deltalake('query', { table: location, sql: 'SELECT id FROM t ORDER BY id' })).map(
    ({ id }) => id,
  );

async function numbers(clauses = '') {
  const sql = tableAt(scratch());
  await sql(
    `CREATE TABLE T ${clauses} AS SELECT id, id % 2 AS part FROM range(4); INSERT INTO T VALUES (4, 0), (5, 1)`,
  );
  return sql;
}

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

describe('DROP FEATURE', () => {
  test('lowers the protocol at once, behind protected checkpoints', async () => {
    const sql = await numbers(having('enableDeletionVectors'));
    await sql('DELETE FROM T WHERE id = 1; ALTER TABLE T DROP FEATURE deletionVectors');
    expect(await sql.detail()).toMatchObject({
      minReaderVersion: 1,
      tableFeatures: ['appendOnly', 'checkpointProtection', 'invariants'],
      properties: { 'delta.requireCheckpointProtectionBeforeVersion': '8' },
    });
    expect(await theirIds(sql)).toEqual([0, 2, 3, 4, 5]);
    expect(await sql.column('SELECT count(*) FROM T VERSION AS OF 2')).toEqual([5]);
    await expect(sql('ALTER TABLE T DROP FEATURE deletionVectors')).rejects.toThrow(
      coded('DELTA_FEATURE_DROP_FEATURE_NOT_PRESENT'),
    );
  });

  test.for([
    ['deletionVectors', 'enableDeletionVectors'],
    ['columnMapping', 'columnMapping.mode=name'],
    ['v2Checkpoint', 'checkpointPolicy=v2'],
  ])(
    '%s TRUNCATE HISTORY waits a day, and leaves the plainest protocol',
    async ([feature, property]) => {
      const sql = await numbers(
        `PARTITIONED BY (part) ${having(property, 'checkpointInterval=2')}`,
      );
      const statement = `ALTER TABLE T DROP FEATURE ${feature} TRUNCATE HISTORY`;
      await expect(sql(`DELETE FROM T WHERE id = 1; ${statement}`)).rejects.toThrow(
        coded('DELTA_FEATURE_DROP_WAIT_FOR_RETENTION_PERIOD', '24 hours'),
      );
      age(sql.location, 2);
      await sql(statement);
      expect(await sql.detail()).toMatchObject({ minReaderVersion: 1, minWriterVersion: 2 });
      await expect(sql('SELECT * FROM T VERSION AS OF 2')).rejects.toThrow(
        coded('VERSION_NOT_FOUND'),
      );
      await deltalake('delete', { table: sql.location, where: 'id = 0' });
      expect(await sql.values()).toEqual([
        [2, 0],
        [3, 1],
        [4, 0],
        [5, 1],
      ]);
    },
  );

  test('rowTracking takes the ids away, and none that is stored comes back', async () => {
    const sql = await numbers(having('enableRowTracking'));
    await expect(sql('ALTER TABLE T DROP FEATURE domainMetadata')).rejects.toThrow(
      coded('DELTA_FEATURE_DROP_DEPENDENT_FEATURE'),
    );
    await sql(
      'OPTIMIZE T; ALTER TABLE T DROP FEATURE rowTracking; ALTER TABLE T DROP FEATURE domainMetadata',
    );
    expect(await sql.detail()).toMatchObject({ minWriterVersion: 2 });
    await sql(
      `INSERT INTO T VALUES (6, 0); ALTER TABLE T SET ${having('enableRowTracking')}; INSERT INTO T VALUES (7, 0)`,
    );
    const REPEATS = 'SELECT count(*) - count(DISTINCT _metadata.row_id) FROM T';
    expect(await sql.column(REPEATS)).toEqual([0]);
    expect(
      await sql.column(`RESTORE T VERSION AS OF 2; INSERT INTO T VALUES (8, 0); ${REPEATS}`),
    ).toEqual([0]);
  });
});

describe('OPTIMIZE', () => {
  test('compacts the partitions that are asked for, once', async () => {
    const sql = await numbers('PARTITIONED BY (part)');
    await sql('OPTIMIZE T WHERE part = 1');
    expect(await sql.detail()).toMatchObject({ numFiles: 3 });
    await sql('OPTIMIZE T; OPTIMIZE T');
    expect([await sql.version(), (await sql.detail()).numFiles]).toEqual([3, 2]);
    expect(
      readCommit(sql.location, 3).flatMap(({ add, remove }) => (add ?? remove)?.dataChange ?? []),
    ).toEqual([false, false, false]);
    expect(await theirIds(sql)).toEqual([0, 1, 2, 3, 4, 5]);
    await expect(sql('OPTIMIZE T WHERE id = 1')).rejects.toThrow(
      coded('DELTA_NON_PARTITION_COLUMN_REFERENCE'),
    );
  });

  test.for([
    ['', 'ZORDER BY (x, y)'],
    ['CLUSTER BY (x, y)', ''],
  ])('%s %s makes files that are narrow in both columns', async ([layout, order]) => {
    const sql = tableAt(scratch());
    await sql(`CREATE TABLE T ${layout} ${having('targetFileSize=16kb')} AS SELECT id * 7919 % 256 AS x, id * 104729 % 251 AS y, md5(string(id)) AS pad FROM range(65536);
      OPTIMIZE T ${order}; OPTIMIZE T ${order}`);
    expect(await sql.version()).toBe(1);
    const spans =
      'SELECT max(x) - min(x) AS x, max(y) - min(y) AS y FROM T GROUP BY _metadata.file_name';
    const [[files, x, y]] = await sql.values(`SELECT count(*), avg(x), avg(y) FROM (${spans})`);
    expect(files).toBeGreaterThan(15);
    expect(Math.max(x, y)).toBeLessThan(128);
    expect(await sql.column('SELECT count(DISTINCT pad) FROM T')).toEqual([65_536]);
  });

  test('REORG purges deleted rows and dropped columns from the files', async () => {
    const sql = await numbers(having('enableDeletionVectors', 'columnMapping.mode=name'));
    await sql(`DELETE FROM T WHERE id = 1; ALTER TABLE T DROP COLUMN part; REORG TABLE T APPLY (PURGE); REORG TABLE T APPLY (PURGE);
      ${UNGUARDED}; VACUUM T RETAIN 0 HOURS`);
    expect(await sql.version()).toBe(4);
    expect(
      (await deltalake('read_parquet', { path: sql.location })).flatMap(Object.values),
    ).toEqual([0, 2, 3, 4, 5]);
  });
});

describe('VACUUM', () => {
  test('keeps what the retention covers, and has a guard and a dry run', async () => {
    const sql = await numbers(having('enableDeletionVectors'));
    await sql('DELETE FROM T WHERE id IN (1, 4, 5)');
    for (const name of [
      'stray.parquet',
      '_hidden/a',
      '_search_index/ix/a',
      'inner/_delta_log/a',
      'inner/b',
    ]) {
      mkdirSync(`${sql.location}/${name}`.replace(/[^/]+$/, ''), { recursive: true });
      writeFileSync(`${sql.location}/${name}`, '');
    }
    expect(await sql('VACUUM T DRY RUN')).toEqual([]);
    age(sql.location, 30);
    expect(await sql.column('VACUUM T DRY RUN')).toEqual([`${sql.location}/stray.parquet`]);
    await expect(sql('VACUUM T RETAIN 167 HOURS')).rejects.toThrow(
      coded('DELTA_VACUUM_RETENTION_PERIOD_TOO_SHORT'),
    );

    const doomed = await sql.column(`${UNGUARDED}; VACUUM T RETAIN 0 HOURS DRY RUN`);
    expect(doomed.map(existsSync)).toEqual([true, true]);
    await sql('VACUUM T RETAIN 0 HOURS');
    expect(doomed.map(existsSync)).toEqual([false, false]);
    expect(await theirIds(sql)).toEqual([0, 2, 3]);
  });

  test('enters a partition whose escaped name looks hidden', async () => {
    const sql = tableAt(scratch());
    await sql(
      `CREATE TABLE T PARTITIONED BY (\`_p:\`) AS SELECT 1 AS id, 2 AS \`_p:\`; DELETE FROM T; ${UNGUARDED}`,
    );
    expect(await sql(`VACUUM '${sql.location}' RETAIN 0 HOURS DRY RUN`)).toHaveLength(1);
  });

  test('keeps a file that the log names by another spelling', async () => {
    const sql = await numbers();
    const link = scratch('link');
    symlinkSync(sql.location, link);
    const { add } = readCommit(sql.location, 1).at(-1);
    writeCommit(sql.location, 2, [
      { remove: { path: add.path, deletionTimestamp: 1 } },
      { add: { ...add, path: `file://${link}/${add.path}` } },
    ]);
    expect(await sql(`${UNGUARDED}; VACUUM T RETAIN 0 HOURS DRY RUN`)).toEqual([]);
  });

  test.each([
    ['dbfs:/mnt/t/NAME', () => undefined],
    ['viewfs:/t/NAME', () => undefined],
    ['C:/t/NAME', () => undefined],
    ['NAME?version=2', () => undefined],
    ['link/NAME', (table) => symlinkSync('data', `${table}/link`)],
    ['other.parquet', (table, name) => symlinkSync(`data/${name}`, `${table}/other.parquet`)],
  ])('keeps a live file that the log names as %s', async (spelling, link) => {
    const sql = await numbers();
    const { location } = sql;
    const { add } = readCommit(location, 1).at(-1);
    mkdirSync(`${location}/data`);
    renameSync(`${location}/${add.path}`, `${location}/data/${add.path}`);
    link(location, add.path);
    writeFileSync(`${location}/stray.parquet`, '');
    writeCommit(location, 2, [
      { remove: { path: add.path, deletionTimestamp: 1 } },
      { add: { ...add, path: spelling.replace('NAME', add.path) } },
    ]);
    age(location, 30);
    expect(await sql.column('VACUUM T DRY RUN')).toEqual([`${location}/stray.parquet`]);
  });

  describe("a killed writer's temporary file", () => {
    const LOG = ['_delta_log', '_delta_log/_sidecars', '_delta_log/_staged_commits'];
    const HIDDEN = [...LOG, '_load_progress'];
    const leave = (table, folders) =>
      folders.map((folder) => {
        mkdirSync(`${table}/${folder}`, { recursive: true });
        const path = `${table}/${folder}/.${'9'.padStart(20, '0')}.json.${crypto.randomUUID()}.tmp`;
        writeFileSync(path, '{');
        return path;
      });

    test.each([
      ['VACUUM T', [...HIDDEN, '.', 'part=1', '_change_data']],
      [`${UNGUARDED}; VACUUM T RETAIN 0 HOURS`, [...HIDDEN, '.']],
      ['INSERT INTO T VALUES (6, 0)', HIDDEN],
    ])("goes after a day with %s, and a live writer's stays", async (statement, folders) => {
      const sql = await numbers(having('checkpointInterval=2'));
      const old = leave(sql.location, folders);
      age(sql.location, 2);
      const live = leave(sql.location, folders);
      await sql(statement);
      expect([...old, ...live].filter(existsSync)).toEqual(live);
    });
  });
});

test('RESTORE goes back to a version or a time, with its columns and properties', async () => {
  const sql = await numbers(having('enableInCommitTimestamps'));
  await sql(
    "ALTER TABLE T ADD COLUMN extra INT; ALTER TABLE T SET TBLPROPERTIES (team = 'logs'); DELETE FROM T WHERE id > 0",
  );
  const history = await sql('DESCRIBE HISTORY T');
  expect(history[0]).toMatchObject({
    version: 4,
    operation: 'DELETE',
    operationParameters: { predicate: '["id > 0"]' },
    operationMetrics: { numDeletedRows: '5' },
  });
  await sql(`RESTORE TABLE T TO TIMESTAMP AS OF '${history.at(-1).timestamp}'`);
  expect(await sql.values()).toEqual([
    [0, 0],
    [1, 1],
    [2, 0],
    [3, 1],
  ]);
  expect((await sql.detail()).properties).toEqual({ 'delta.enableInCommitTimestamps': 'true' });
  await sql('RESTORE T VERSION AS OF 4');
  expect(await sql.values()).toEqual([[0, 0, null]]);
});

test('the change data feed gives the rows that a RESTORE took out with their column', async () => {
  const sql = tableAt(scratch());
  await sql(`CREATE TABLE T ${having('enableChangeDataFeed')} AS SELECT 1 AS id;
    ALTER TABLE T ADD COLUMN n INT; INSERT INTO T VALUES (2, 2); RESTORE T VERSION AS OF 0`);
  const feed = `SELECT id, _change_type FROM table_changes_by_path('${sql.location}', 3)`;
  expect(await sql.values(feed)).toEqual([[2, 'delete']]);
});

test('each statement is refused without its privilege', async () => {
  const { sql, as } = lakehouse();
  await sql(`CREATE TABLE t ${having('enableChangeDataFeed')} AS SELECT 1 AS id;
    GRANT USE CATALOG, USE SCHEMA, CREATE TABLE ON CATALOG main TO \`account users\`;
    GRANT SELECT ON t TO reader; GRANT MODIFY ON t TO writer`);
  const revealing = [
    'UPDATE t SET id = 2',
    'DELETE FROM t WHERE id = 1',
    'MERGE INTO t USING range(1) ON true WHEN MATCHED THEN DELETE',
    'INSERT INTO t REPLACE WHERE id = 1 VALUES (1)',
    'ALTER TABLE t ADD CONSTRAINT c CHECK (id > 0)',
    'ALTER TABLE t ALTER id SET NOT NULL',
  ];
  const refusals = [
    [
      'reader',
      'MODIFY',
      [
        ...revealing,
        'DELETE FROM t',
        'INSERT OVERWRITE t VALUES (1)',
        'CREATE OR REPLACE TABLE t (id INT)',
        'OPTIMIZE t',
        'REORG t APPLY (PURGE)',
        'VACUUM t',
        'RESTORE t VERSION AS OF 0',
      ],
    ],
    [
      'writer',
      'SELECT',
      [
        ...revealing,
        'CREATE TABLE c CLONE t',
        'CREATE TABLE c LIKE t',
        'DESCRIBE HISTORY t',
        "SELECT * FROM table_changes('t', 0)",
      ],
    ],
    ['writer', 'MANAGE', ['ALTER TABLE t DROP FEATURE changeDataFeed']],
    [
      'writer',
      'admin',
      [
        UNGUARDED,
        "SELECT * FROM table_changes_by_path('/t', 0)",
        'CREATE TABLE c CLONE delta.`/t`',
      ],
    ],
  ];
  for (const [user, lacking, statements] of refusals) {
    const session = as(user);
    for (const statement of statements) {
      await expect(session(statement), statement).rejects.toThrow(
        coded('INSUFFICIENT_PERMISSIONS', lacking),
      );
    }
  }
});

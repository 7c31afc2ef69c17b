import { rmSync, utimesSync } from 'node:fs';
import { findTable } from '@lakegrep/catalog';
import { coded, commitPath, useDeltalake } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { having, maintained, pathName, useLakehouses } from './sessions.js';

const { lakehouse, scratch } = useLakehouses();
const deltalake = useDeltalake();
const DAY = 86_400_000;
const OPT_IN = "ALTER METASTORE SET PROPERTIES ('upgrades.existingSchemas' = 'true')";
const CATALOG_OPT_IN = "ALTER CATALOG main SET PROPERTIES ('upgrades.catalogCommits' = 'true')";
const BOTH = ['t: turn on rowTracking', 't: turn on v2Checkpoint'];

/** A home whose clock stands at `day`, counted from a whole second that is soon. */
async function house(script = '') {
  const start = Math.ceil(Date.now() / 1000) * 1000 + 60_000;
  const state = { day: 0, time: (day) => new Date(start + day * DAY) };
  const made = lakehouse({ clock: () => start + state.day * DAY });
  await made.sql(script);
  return Object.assign(state, made, {
    location: async (table) => (await made.sql(`DESCRIBE DETAIL ${table}`))[0].location,
    upgrades: async (table = 't') =>
      Object.fromEntries(
        (await made.sql(`SHOW UPGRADES ON ${table}`)).map((row) => [row.feature, row]),
      ),
    on: async (table = 't') =>
      (await made.sql(`SHOW UPGRADES ON ${table}`)).flatMap((row) =>
        row.status === 'on' ? row.feature : [],
      ),
    maintainAt: (day) => ((state.day = day), maintained(made.sql)),
  });
}

const existing = () => house(`CREATE TABLE t AS SELECT id FROM range(3); ${OPT_IN}`);

describe('a new schema', () => {
  test('has defaults that its tables inherit at once, and main.default has none', async () => {
    const { sql, on } =
      await house(`CREATE SCHEMA s; CREATE CATALOG c; CREATE TABLE t AS SELECT 1 AS id;
      CREATE TABLE s.t (id INT); CREATE TABLE c.default.t CLONE t; CREATE TABLE s.empty LIKE t`);
    expect((await sql('DESCRIBE SCHEMA EXTENDED s')).at(-1).database_description_value).toContain(
      '(catalog.schema.enableRowTracking,true)',
    );
    expect(await sql('SHOW PROPERTIES ON SCHEMA s')).toContainEqual({
      key: 'catalog.schema.enableV2Checkpoint',
      value: 'true',
      set_on: 'schema',
    });
    for (const table of ['s.t', 'c.default.t', 's.empty'])
      expect(await on(table), table).toEqual(['rowTracking', 'v2Checkpoint', 'clustering']);
    expect(await sql.column('SELECT _metadata.row_id FROM c.default.t')).toEqual([0]);
    expect(await sql('DESCRIBE DETAIL t')).toMatchObject([
      { minReaderVersion: 1, minWriterVersion: 2, properties: {} },
    ]);
  });

  test("a table's own definition goes first, and an external table gets nothing", async () => {
    const { on, sql } = await house(`CREATE SCHEMA s; USE s;
      CREATE TABLE parted (id INT, p INT) PARTITIONED BY (p) ${having('enableRowTracking=false')};
      CREATE TABLE ordered (id INT) CLUSTER BY NONE ${having('checkpointPolicy=classic')};
      CREATE TABLE outside (id INT) LOCATION '${scratch()}'; CREATE TABLE old (id INT) ${having('minWriterVersion=2')}`);
    expect(await on('old')).toEqual([]);
    expect([await on('parted'), await on('ordered')]).toEqual([['v2Checkpoint'], ['rowTracking']]);
    expect(await sql('DESCRIBE DETAIL outside')).toMatchObject([{ minWriterVersion: 2 }]);
  });

  test('one setting turns the defaults off, and catalog commits are opt-in', async () => {
    const { on } =
      await house(`${CATALOG_OPT_IN}; CREATE SCHEMA a WITH DBPROPERTIES ('catalog.schema.clusterByAuto' = false);
      ALTER METASTORE SET PROPERTIES ('upgrades.newSchemaDefaults' = 'false'); CREATE SCHEMA b;
      CREATE TABLE a.t (id INT); CREATE TABLE b.t (id INT)`);
    expect([await on('a.t'), await on('b.t')]).toEqual([
      ['rowTracking', 'v2Checkpoint', 'catalogManaged'],
      [],
    ]);
  });

  test('a table that is replaced keeps what it has, and not what was undone', async () => {
    const { on } =
      await house(`CREATE SCHEMA s; USE s; CREATE TABLE t (id INT); ALTER TABLE t DROP FEATURE clustering;
      CREATE OR REPLACE TABLE t AS SELECT 1 AS id`);
    expect(await on()).toEqual(['rowTracking', 'v2Checkpoint']);
  });
});

describe('a table of an existing schema', () => {
  test('is left alone until the user opts in', async () => {
    const home = await house('CREATE TABLE t (id INT)');
    expect(await home.maintainAt(1000)).toEqual([]);
    expect((await home.upgrades()).rowTracking).toMatchObject({
      status: 'off',
      detail: expect.stringContaining('upgrades.existingSchemas'),
    });
    await home.sql(OPT_IN);
    expect(await home.maintainAt(1000)).toEqual(BOTH);
    expect((await home.upgrades()).catalogManaged.detail).toContain('upgrades.catalogCommits');
  });

  test('waits 100 days, or 50 for a preview feature, and is never clustered', async () => {
    const home = await existing();
    await home.sql(CATALOG_OPT_IN);
    expect(await home.upgrades()).toMatchObject({
      rowTracking: {
        table: 'main.default.t',
        status: 'waiting',
        due_at: home.time(100).toISOString(),
      },
      catalogManaged: { status: 'waiting', due_at: home.time(50).toISOString() },
      clustering: { status: 'off', due_at: null },
    });
    expect(await home.maintainAt(49.9)).toEqual([]);
    expect(await home.maintainAt(50)).toEqual(['t: turn on catalogManaged']);
    await home.sql('INSERT INTO t VALUES (3); CREATE TABLE later (id INT)');
    expect(await home.maintainAt(99.9)).toEqual([]);
    home.day = 100;
    expect((await home.upgrades()).rowTracking).toMatchObject({
      status: 'due',
      last_access: home.time(50).toISOString(),
    });
    expect(await home.maintainAt(100)).toEqual(['later: turn on catalogManaged', ...BOTH]);
    expect(await home.sql.column('SELECT _metadata.row_id FROM t ORDER BY 1')).toEqual([
      0, 1, 2, 3,
    ]);
    expect(await home.maintainAt(101)).toEqual([]);
  });

  test('takes its window from its schema, before the metastore', async () => {
    const home = await existing();
    await home.sql(
      `ALTER METASTORE SET PROPERTIES ('upgrades.windowDays' = 5); ALTER SCHEMA default SET DBPROPERTIES ('upgrades.windowDays' = 10)`,
    );
    expect(await home.maintainAt(9)).toEqual([]);
    await home.sql("ALTER SCHEMA default UNSET DBPROPERTIES ('upgrades.windowDays')");
    expect(await home.maintainAt(9)).toEqual(BOTH);
  });

  test("another engine's commit starts the window again for the whole schema, and for no other", async () => {
    const home = await existing();
    await home.sql(`CREATE TABLE other AS SELECT 1L AS id; ALTER METASTORE SET PROPERTIES ('upgrades.newSchemaDefaults' = false);
      CREATE SCHEMA s; CREATE TABLE s.t (id INT)`);
    const other = await home.location('other');
    await deltalake('delete', { table: other, where: 'id = 1' });
    utimesSync(commitPath(other, 1), home.time(30), home.time(30));
    expect(await home.maintainAt(100)).toEqual(BOTH.map((step) => `main.s.${step}`));
    expect((await home.upgrades()).rowTracking).toMatchObject({
      status: 'blocked',
      due_at: home.time(130).toISOString(),
      detail: expect.stringMatching(/`other`.*delta-rs/),
    });
    await home.sql(
      'GRANT USE CATALOG, USE SCHEMA ON CATALOG main TO ann; GRANT SELECT ON t TO ann',
    );
    const seen = await home.as('ann')('SHOW UPGRADES');
    expect([seen.length, JSON.stringify(seen).includes('`other`')]).toEqual([4, false]);
    expect(await home.maintainAt(129)).toEqual([]);
    expect(await home.maintainAt(130)).toEqual(expect.arrayContaining(BOTH));
  });

  test("another engine's commit still counts once its table is dropped", async () => {
    const home = await existing();
    await home.sql('CREATE TABLE staging AS SELECT 1L AS id');
    const staging = await home.location('staging');
    await deltalake('delete', { table: staging, where: 'id = 1' });
    utimesSync(commitPath(staging, 1), home.time(99), home.time(99));
    home.day = 100;
    await home.sql('DROP TABLE staging');
    expect([await home.maintainAt(198), await home.maintainAt(199)]).toEqual([[], BOTH]);
  });

  test('with no columns yet is upgraded, and can lose a feature', async () => {
    const home = await house(`CREATE TABLE t; ${OPT_IN}`);
    expect(await home.maintainAt(100)).toEqual(BOTH);
    await home.sql('ALTER SCHEMA default DROP FEATURE v2Checkpoint');
    expect(await home.on()).toEqual(['rowTracking']);
  });

  test('a lookup for another engine counts, and so does a stretch of the log that went unread', async () => {
    const home = await house(
      `CREATE TABLE t (id INT) ${having('checkpointInterval=2')}; ${OPT_IN}`,
    );
    findTable(['main', 'default', 't'], { home: home.home, client: 'trino' });
    expect((await home.upgrades()).rowTracking).toMatchObject({
      status: 'blocked',
      detail: expect.stringContaining('trino'),
    });

    await home.sql('INSERT INTO t VALUES (1); INSERT INTO t VALUES (2)');
    const location = await home.location('t');
    for (const version of [0, 1]) rmSync(commitPath(location, version));
    utimesSync(commitPath(location, 2), home.time(40), home.time(40));
    expect(await home.maintainAt(139)).toEqual([]);
    expect(await home.maintainAt(140)).toEqual(BOTH);
  });

  test('is left alone if it is external, or says no itself', async () => {
    const home = await house(`CREATE TABLE outside (id INT) LOCATION '${scratch()}'; ${OPT_IN};
      CREATE TABLE t (id INT) ${having('enableRowTracking=false')}`);
    expect(await home.maintainAt(200)).toEqual(['t: turn on v2Checkpoint']);
    expect((await home.upgrades('outside')).rowTracking.detail).toContain('external');
  });
});

describe('an upgrade', () => {
  async function upgraded() {
    const home = await existing();
    expect(await home.maintainAt(100)).toEqual(BOTH);
    return home;
  }

  test('shows in DESCRIBE HISTORY as SET TBLPROPERTIES by a hashed name', async () => {
    const { sql } = await upgraded();
    const history = await sql('DESCRIBE HISTORY t');
    const hashed = {
      operation: 'SET TBLPROPERTIES',
      userName: expect.stringMatching(/^[0-9a-f]{8}-[0-9a-f]{2}$/),
    };
    expect(history.slice(0, 2)).toMatchObject([hashed, hashed]);
    expect(history.at(-1).userName).toBe(null);
  });

  test.for([
    'RESTORE TABLE t TO VERSION AS OF 0',
    'RESTORE TABLE t TO TIMESTAMP AS OF now() - INTERVAL 1 HOUR',
    'ALTER TABLE t DROP FEATURE rowTracking; ALTER TABLE t DROP FEATURE v2Checkpoint',
    "ALTER TABLE t UNSET TBLPROPERTIES ('delta.enableRowTracking', 'delta.checkpointPolicy')",
  ])('is undone for good by %s', async (statements) => {
    const home = await upgraded();
    utimesSync(commitPath(await home.location('t'), 0), 1, 1);
    await home.sql(statements);
    expect(await home.maintainAt(1000)).toEqual([]);
    expect((await home.upgrades()).rowTracking).toMatchObject({
      status: 'off',
      detail: expect.stringContaining('undone'),
    });
    const [{ properties, minReaderVersion }] = await home.sql('DESCRIBE DETAIL t');
    expect([properties['delta.enableRowTracking'], minReaderVersion]).toEqual([
      undefined,
      statements.includes('DROP') ? 1 : 3,
    ]);
    expect(await home.sql.column('SELECT id FROM t')).toEqual([0, 1, 2]);
  });

  test('never comes to a table that had it turned on and off by its path', async () => {
    const home = await existing();
    const path = pathName(await home.location('t'));
    await home.sql(
      `ALTER TABLE ${path} SET ${having('enableRowTracking')}; ALTER TABLE ${path} UNSET TBLPROPERTIES (delta.enableRowTracking)`,
    );
    expect(await home.maintainAt(100)).toEqual(['t: turn on v2Checkpoint']);
  });

  test('outlasts CREATE OR REPLACE', async () => {
    const { sql, on } = await upgraded();
    await sql('CREATE OR REPLACE TABLE t AS SELECT 1 AS id');
    expect(await on()).toEqual(['rowTracking', 'v2Checkpoint']);
  });

  test('is turned off across a schema by one statement', async () => {
    const home =
      await house(`${CATALOG_OPT_IN}; ${OPT_IN}; CREATE SCHEMA s; USE s; CREATE TABLE a AS SELECT 1 AS id; CREATE TABLE b (id INT);
      CREATE TABLE outside (id INT) LOCATION '${scratch()}' ${having('enableRowTracking')}`);
    await expect(home.as('ann')('ALTER SCHEMA s DROP FEATURE rowTracking')).rejects.toThrow(
      coded('INSUFFICIENT_PERMISSIONS'),
    );
    for (const feature of ['rowTracking', 'CLUSTERING', 'catalogManaged', 'rowTracking'])
      await home.sql(`ALTER SCHEMA s DROP FEATURE ${feature}`);
    await home.sql('CREATE TABLE c (id INT)');
    expect(await home.maintainAt(1000)).toEqual([]);
    for (const table of ['a', 'b', 'c']) expect(await home.on(table)).toEqual(['v2Checkpoint']);
    expect(await home.sql.column(`SELECT id FROM ${pathName(await home.location('a'))}`)).toEqual([
      1,
    ]);
    expect((await home.sql('DESCRIBE DETAIL outside'))[0].tableFeatures).toContain('rowTracking');
  });
});

test.for([
  ["ALTER METASTORE SET PROPERTIES ('upgrades.window' = 5)", 'INVALID_PARAMETER_VALUE'],
  ["ALTER METASTORE SET PROPERTIES ('upgrades.windowDays' = -5)", 'INVALID_PARAMETER_VALUE'],
  [
    "ALTER CATALOG main SET PROPERTIES ('catalog.schema.enableRowTracking' = true)",
    'INVALID_PARAMETER_VALUE',
  ],
  ['ALTER SCHEMA default DROP FEATURE nope', 'UNSUPPORTED_WRITER_FEATURE'],
  ['CREATE TABLE t (a INT, b INT) PARTITIONED BY (b) CLUSTER BY AUTO', 'DELTA_CLUSTER_BY_INVALID'],
  [`CREATE TABLE t (a INT) CLUSTER BY AUTO LOCATION '${scratch()}'`, 'UNSUPPORTED_FEATURE'],
  ['SHOW UPGRADES IN nope', 'SCHEMA_NOT_FOUND'],
])('statement %# is refused', async ([statement, code]) => {
  await expect(lakehouse().sql(statement)).rejects.toThrow(coded(code));
});

test('only who manages a schema or the metastore sets its properties', async () => {
  const { sql, as } = lakehouse();
  await sql('GRANT ALL PRIVILEGES ON CATALOG main TO ann');
  for (const statement of [
    OPT_IN,
    CATALOG_OPT_IN,
    "ALTER SCHEMA default SET DBPROPERTIES ('a' = 'b')",
  ])
    await expect(as('ann')(statement)).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS'));
});

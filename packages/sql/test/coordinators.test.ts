// What every commit coordinator must do, run against each of them.
import { existsSync, readdirSync } from 'node:fs';
import { findTable } from '@lakegrep/catalog';
import { beginTransaction, dynamoDb } from '@lakegrep/delta-log';
import { load } from '@lakegrep/ingest';
import { openTable } from '@lakegrep/query';
import { LocalStore } from '@lakegrep/storage';
import { coded, commitPath, idsOf, jsonSource, racedBy, watchedStore } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { CONF, COORDINATOR, useDynamoDb } from './dynamo.js';
import { connect, useLakehouses } from './sessions.js';
import { age } from './small-tables.js';

const { scratch } = useLakehouses();
const dynamo = useDynamoDb();
const disk = new LocalStore();

/** As a user would write one. */
function inMemory() {
  const log = { latestVersion: undefined, staged: [] };
  return {
    register: async (_, version) => ((log.latestVersion = version), {}),
    async commit(_, commit) {
      const staged = await commit.stage();
      if (log.latestVersion !== commit.version - 1) return false;
      Object.assign(log, { latestVersion: commit.version, staged: [...log.staged, staged] });
      return true;
    },
    commits: async () => ({ ...log }),
    backfilled: async (_, version) =>
      void (log.staged = log.staged.filter((each) => each.version > version)),
  };
}

const KINDS = {
  'the file system': () => ({ properties: {} }),
  DynamoDB: () => ({
    properties: { [COORDINATOR]: 'dynamodb', [CONF]: dynamo.conf() },
    own: { dynamodb: dynamoDb() },
  }),
  'the catalog': () => ({ properties: { 'delta.feature.catalogManaged': 'supported' } }),
  "a user's own": () => ({ properties: { [COORDINATOR]: 'mine' }, own: { mine: inMemory() } }),
};

async function tableOf(kind) {
  const { properties, own } = KINDS[kind]();
  const home = scratch('home');
  const sql = connect({ home, coordinators: own });
  const pairs = Object.entries({
    ...properties,
    'delta.checkpointInterval': 4,
    'delta.enableChangeDataFeed': true,
  });
  await sql(
    `CREATE TABLE t (id BIGINT) TBLPROPERTIES (${pairs.map(([key, value]) => `'${key}' = '${value}'`).join()})`,
  );
  const entry = findTable(['main', 'default', 't'], { home });
  const { location } = entry;
  const coordinators = own ?? entry.coordinators;
  const begin = (store = disk, options = {}) =>
    beginTransaction(store, location, { coordinators, ...options });
  return {
    sql,
    location,
    coordinators,
    begin,
    async append(id, store, options) {
      const tx = await begin(store, options);
      await tx.write([{ id }]);
      return tx.commit();
    },
    ids: async (options) => idsOf((await openTable(location, { coordinators })).cat(options)),
    log: () =>
      readdirSync(`${location}/_delta_log`)
        .filter((name) => /^\d+\.json$/.test(name))
        .map((name) => parseInt(name)),
  };
}

describe.for(Object.keys(KINDS))('with %s', (kind) => {
  test('writers at once each get a version of their own, with no gap', async () => {
    const { append, ids, log, location } = await tableOf(kind);
    const all = [1, 2, 3, 4, 5, 6];
    expect((await Promise.all(all.map((id) => append(id)))).sort()).toEqual(all);
    expect([await ids(), log()]).toEqual([all, [0, ...all]]);
    expect(existsSync(`${location}/_delta_log/00000000000000000004.checkpoint.parquet`)).toBe(true);
  });

  test('a loser follows the winner, unless they conflict', async () => {
    const { append, begin, ids } = await tableOf(kind);
    expect(
      await append(
        2,
        racedBy(() => append(1)),
      ),
    ).toBe(2);
    const first = await begin();
    const second = await begin();
    for (const tx of [first, second]) tx.remove(tx.snapshot.files.slice(0, 1));
    await first.commit();
    await expect(second.commit()).rejects.toThrow(coded('DELTA_CONCURRENT_DELETE_DELETE'));
    expect(await ids()).toHaveLength(1);
  });

  test.for(['an error', 'a refusal'])(
    'a commit that lands, and is answered by %s, counts once',
    async (answer) => {
      const { append, coordinators, ids } = await tableOf(kind);
      const spoil = async (landing) => {
        await landing;
        if (answer === 'an error') throw new Error('no reply');
        return false;
      };
      const [[name, inner]] = Object.entries(coordinators);
      const spoilt = { [name]: { ...inner, commit: (...args) => spoil(inner.commit(...args)) } };
      const store = watchedStore();
      if (kind === 'the file system')
        store.putIfAbsent = (at, content) =>
          (at.endsWith('.json') ? spoil : (put) => put)(disk.putIfAbsent(at, content));
      expect(await append(7, store, { coordinators: spoilt })).toBe(1);
      expect(await ids()).toEqual([7]);
    },
  );

  test('statements, loads and copies all work, and only the table itself is coordinated', async () => {
    const { sql, location, coordinators, ids } = await tableOf(kind);
    const coordination = async (table) =>
      (await sql(`SHOW TBLPROPERTIES ${table}`)).filter(({ key }) =>
        /coordinated|catalog/i.test(key),
      );
    const before = await coordination('t');
    await load([jsonSource([{ id: 1 }, { id: 2 }])], { into: location, coordinators });
    await sql(`UPDATE t SET id = 3 WHERE id = 2; CREATE OR REPLACE TABLE t AS SELECT 9L AS id; RESTORE t VERSION AS OF 2;
      INSERT INTO t VALUES (4); OPTIMIZE t; CREATE TABLE copy CLONE t; CREATE TABLE empty LIKE t; INSERT INTO copy VALUES (5)`);
    expect(await ids()).toEqual([1, 3, 4]);
    expect([
      await coordination('t'),
      await coordination('copy'),
      await coordination('empty'),
    ]).toEqual([before, [], []]);
  });

  if (kind === 'the file system') return;

  /** Commits as a writer does that is cut short before its backfill. */
  async function appendUnfilled({ append }, id) {
    const store = watchedStore(({ method, location }) => {
      if (method === 'putIfAbsent' && /_delta_log\/\d+\.json$/.test(location))
        throw new Error('cut short');
    });
    const warnings = [];
    await append(id, store, { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([coded('STORAGE_FAILURE', 'is committed')]);
  }

  test('readers see a commit that is not backfilled, and the next writer backfills it', async () => {
    const table = await tableOf(kind);
    const { sql, ids, log } = table;
    await table.append(1);
    await appendUnfilled(table, 2);
    expect([
      await ids(),
      await ids({ atVersion: 2n }),
      await ids({ atTime: new Date(Date.now() + 1000) }),
    ]).toEqual(Array(3).fill([1, 2]));
    expect(await sql.column('DESCRIBE HISTORY t')).toEqual([2, 1, 0]);
    expect(await sql.column("SELECT id FROM table_changes('t', 2)")).toEqual([2]);
    await sql(
      'SET spark.databricks.delta.retentionDurationCheck.enabled = false; VACUUM t RETAIN 0 HOURS',
    );
    expect(log()).toEqual([0, 1]);
    await table.append(3);
    expect([await ids(), log()]).toEqual([
      [1, 2, 3],
      [0, 1, 2, 3],
    ]);
  });

  test('maintain backfills it too', async () => {
    const table = await tableOf(kind);
    await appendUnfilled(table, 1);
    for await (const step of table.sql.session.maintain())
      expect(step.detail).toBe('backfill 1 commit');
    expect(table.log()).toEqual([0, 1]);
  });

  test('a staged file that was never taken is no commit, and goes with the old log', async () => {
    const { append, ids, location } = await tableOf(kind);
    const folder = `${location}/_delta_log/_staged_commits`;
    await disk.putIfAbsent(
      `${folder}/00000000000000000001.${crypto.randomUUID()}.json`,
      Buffer.from('{"add":'),
    );
    expect(await ids()).toEqual([]);
    for (let id = 1; id <= 8; id++) {
      if (id === 8) age(location, 40);
      await append(id);
    }
    expect(
      readdirSync(folder)
        .map((name) => parseInt(name))
        .filter(Boolean),
    ).toEqual([4, 5, 6, 7, 8]);
    expect(await ids()).toHaveLength(8);
  });

  test('only DROP FEATURE takes the table away from it, and it can come back', async () => {
    const table = await tableOf(kind);
    const { sql, location } = table;
    const feature = kind === 'the catalog' ? 'catalogManaged' : 'coordinatedCommits-preview';
    for (const [change, code] of [
      [
        "SET TBLPROPERTIES ('delta.enableInCommitTimestamps' = 'false')",
        'DELTA_INVALID_TABLE_PROPERTY',
      ],
      [`SET TBLPROPERTIES ('${COORDINATOR}' = 'other')`, 'DELTA_INVALID_TABLE_PROPERTY'],
      [
        `UNSET TBLPROPERTIES ('${kind === 'the catalog' ? 'io.unitycatalog.tableId' : COORDINATOR}')`,
        'DELTA_INVALID_TABLE_PROPERTY',
      ],
      ['DROP FEATURE inCommitTimestamp', 'DELTA_FEATURE_DROP_DEPENDENT_FEATURE'],
    ]) {
      await expect(sql(`ALTER TABLE t ${change}`), change).rejects.toThrow(coded(code));
    }
    await appendUnfilled(table, 1);
    const late = await table.begin();
    await late.write([{ id: 2 }]);
    await sql(`ALTER TABLE t DROP FEATURE ${feature}`);
    expect(existsSync(commitPath(location, await late.commit()))).toBe(true);
    await sql('RESTORE t VERSION AS OF 1');
    await load([jsonSource([{ id: 3 }])], { into: location });
    expect(await idsOf((await openTable(location)).cat())).toEqual([1, 3]);

    const pairs = Object.entries(KINDS[kind]().properties).map(
      ([key, value]) => `'${key}' = '${value}'`,
    );
    await sql(`ALTER TABLE t SET TBLPROPERTIES (${pairs.join()})`);
    await appendUnfilled(table, 4);
    expect(await table.ids()).toEqual([1, 3, 4]);
  });
});

test('a coordinator that lakegrep lacks stops a write by name, but no read that the log can answer', async () => {
  const { append, location } = await tableOf("a user's own");
  await append(1);
  expect(await idsOf((await openTable(location)).cat())).toEqual([1]);
  await expect(beginTransaction(disk, location)).rejects.toThrow(
    coded('COMMIT_COORDINATOR_UNKNOWN', 'mine'),
  );
});

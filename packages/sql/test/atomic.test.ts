import { spawnSync } from 'node:child_process';
import { cpSync, renameSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { findTable } from '@lakegrep/catalog';
import { beginTransaction } from '@lakegrep/delta-log';
import { openTable } from '@lakegrep/query';
import { isFinished } from '@lakegrep/sql/internal';
import { LocalStore } from '@lakegrep/storage';
import { coded, commitPath, racedBy, rowsOf, watchedStore } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { CATALOG_COMMITS, connect, having, pathName, useLakehouses } from './sessions.js';
import { filesIn } from './small-tables.js';

const { lakehouse, scratch } = useLakehouses();
const MOVE = `BEGIN ATOMIC
  INSERT INTO archive SELECT * FROM live WHERE id < 3;
  DELETE FROM live WHERE id < 3;
END`;
const BOTH =
  "SELECT concat('archive ', id) AS row FROM archive UNION ALL SELECT concat('live ', id) FROM live ORDER BY 1";
const BEFORE = ['live 1', 'live 2', 'live 3'];
const AFTER = ['archive 1', 'archive 2', 'live 3'];

async function twoTables(...more) {
  const house = lakehouse();
  const properties = having('feature.catalogManaged=supported', ...more);
  await house.sql(
    `CREATE TABLE live ${properties} AS SELECT id FROM range(1, 4); CREATE TABLE archive (id BIGINT) ${properties}`,
  );
  const entry = (name) => findTable(['main', 'default', name], { home: house.home });
  return { ...house, entry, files: () => ['live', 'archive'].map((name) => filesIn(entry(name))) };
}

describe('a table with catalog commits', () => {
  test('is refused by name without its catalog', async () => {
    const { sql, entry } = await twoTables();
    const { location } = entry('live');
    const refusal = coded('UNSUPPORTED_READER_FEATURE', 'catalogManaged');
    await expect(openTable(location)).rejects.toThrow(refusal);
    await expect(beginTransaction(new LocalStore(), location)).rejects.toThrow(refusal);
    await expect(sql(`SELECT * FROM live, ${pathName(location)}`)).rejects.toThrow(refusal);
    await expect(lakehouse().sql(`CREATE TABLE t LOCATION '${location}'`)).rejects.toThrow(refusal);
    await expect(
      sql(`CREATE TABLE t (id INT) LOCATION '${scratch()}' ${CATALOG_COMMITS}`),
    ).rejects.toThrow(coded('UNSUPPORTED_WRITER_FEATURE', 'catalogManaged'));
    expect(await (await openTable(location, entry('live'))).cat().count()).toBe(3);
  });

  test('moves with its home', async () => {
    const { home, sql } = await twoTables();
    const moved = scratch('home');
    await sql.session.close();
    renameSync(home, moved);
    expect(await connect({ home: moved }).column(`${MOVE}; ${BOTH}`)).toEqual(AFTER);
  });

  test('has no commit that its catalog did not take', async () => {
    const { sql, entry } = await twoTables();
    const { location } = entry('live');
    await sql('DELETE FROM live WHERE id = 1');
    cpSync(commitPath(location, 0), commitPath(location, 2));
    expect([
      await sql.column('SELECT id FROM live'),
      await sql.column('DESCRIBE HISTORY live'),
    ]).toEqual([
      [2, 3],
      [1, 0],
    ]);
    await expect(sql('SELECT * FROM live VERSION AS OF 2')).rejects.toThrow(
      coded('VERSION_NOT_FOUND'),
    );
    await expect(sql('INSERT INTO live VALUES (4)')).rejects.toThrow(
      coded('COMMIT_COORDINATOR_FAILURE', commitPath(location, 2)),
    );
  });
});

test('a file in the place of a commit that the catalog took does not displace it', async () => {
  const { sql, as, entry } = await twoTables();
  const { location } = entry('live');
  const store = watchedStore(({ method, location: file }) => {
    if (method === 'putIfAbsent' && file === commitPath(location, 1))
      cpSync(commitPath(location, 0), file);
  });
  const warnings = [];
  await as(undefined, { store, onWarning: (warning) => warnings.push(warning) })(
    'INSERT INTO live VALUES (4)',
  );
  expect([warnings, await sql.column('SELECT id FROM live')]).toEqual([
    [coded('COMMIT_COORDINATOR_FAILURE')],
    [1, 2, 3, 4],
  ]);
  await expect(sql('DELETE FROM live')).rejects.toThrow(
    coded('COMMIT_COORDINATOR_FAILURE', commitPath(location, 1)),
  );
});

describe('BEGIN ATOMIC', () => {
  test('statements see what those before them did, and the last query gives the rows', async () => {
    const { sql, entry } = await twoTables(
      'enableRowTracking',
      'enableChangeDataFeed',
      'checkpointInterval=2',
    );
    const block = `begin atomic
      INSERT INTO live VALUES (?);;
      UPDATE live SET id = CASE WHEN id = 4 THEN ? ELSE id END WHERE id > 3;
      WITH big AS (SELECT * FROM live WHERE id > 2) INSERT INTO archive SELECT * FROM big;
      MERGE INTO live USING archive ON live.id = archive.id - 2 WHEN MATCHED THEN DELETE;
      SELECT sum(id) FROM live;
    end`;
    expect(await sql.column(block, [4, 40])).toEqual([45]);
    expect(await sql.column(BOTH)).toEqual([
      'archive 3',
      'archive 40',
      'live 2',
      'live 3',
      'live 40',
    ]);
    expect(await sql.column('SELECT _metadata.row_id FROM live ORDER BY id')).toEqual([1, 2, 3]);
    expect(await sql.column("SELECT count(*) FROM table_changes('live', 1)")).toEqual([4]);
    expect(filesIn(entry('live'))).toContain('_delta_log/00000000000000000002.checkpoint.parquet');
  });

  test.for([
    ['INSERT INTO live VALUES (1 / 0)', 'DIVIDE_BY_ZERO'],
    ["SELECT raise_error('no') FROM archive", 'USER_RAISED_EXCEPTION'],
    ['DELETE FROM nope', 'TABLE_OR_VIEW_NOT_FOUND'],
    ['INSERT INTO plain VALUES (1)', 'TRANSACTION_NOT_SUPPORTED'],
    ['DROP TABLE plain', 'TRANSACTION_NOT_SUPPORTED'],
    ['BEGIN ATOMIC END', 'TRANSACTION_NOT_SUPPORTED'],
  ])('with %s last, nothing is changed and no file stays', async ([statement, code]) => {
    const { sql, files } = await twoTables();
    await sql('CREATE TABLE plain (id INT)');
    const before = files();
    await expect(sql(MOVE.replace('END', `  ${statement};\nEND`))).rejects.toThrow(
      expect.objectContaining({ code, line: 4 }),
    );
    expect([await sql.column(BOTH), files()]).toEqual([BEFORE, before]);
  });

  test('a block with no end is not run, and the shell waits for one', async () => {
    const { sql } = await twoTables();
    for (const text of [MOVE.replace('END', ''), MOVE.replace(';\nEND', '')])
      await expect(sql(text)).rejects.toThrow(coded('PARSE_SYNTAX_ERROR', 'END'));
    await expect(sql('BEGIN; DELETE FROM live')).rejects.toThrow(
      coded('UNSUPPORTED_FEATURE', 'BEGIN ATOMIC'),
    );
    expect(await sql.column(BOTH)).toEqual(BEFORE);
    const texts = [
      MOVE,
      `${MOVE};`,
      'BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END;',
      'BEGIN ATOMIC END;',
    ];
    expect(texts.map(isFinished)).toEqual([false, true, false, true]);
  });

  test('each statement takes its own privileges', async () => {
    const { sql, as } = await twoTables();
    await sql(
      'GRANT USE CATALOG, USE SCHEMA, SELECT ON CATALOG main TO ann; GRANT MODIFY ON archive TO ann',
    );
    await expect(as('ann')(MOVE)).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS', 'live'));
    expect(await sql.column(BOTH)).toEqual(BEFORE);
  });

  test('a numbered block is done once, whole', async () => {
    const { sql } = await twoTables();
    const block =
      'BEGIN ATOMIC INSERT INTO archive VALUES (1); INSERT INTO archive VALUES (2); END';
    await sql(
      `SET spark.databricks.delta.write.txnAppId = a; SET spark.databricks.delta.write.txnVersion = 1; ${block}; ${block}`,
    );
    expect(await sql.column('SELECT id FROM archive ORDER BY id')).toEqual([1, 2]);
  });

  test('so is one whose first run left a table as it was', async () => {
    const { sql, as } = await twoTables();
    const block = 'BEGIN ATOMIC DELETE FROM archive; INSERT INTO live VALUES (4); END';
    await sql(
      `SET spark.databricks.delta.write.txnAppId = a; SET spark.databricks.delta.write.txnVersion = 1; ${block}`,
    );
    await as()('INSERT INTO archive VALUES (9)');
    expect(await sql.column(`${block}; ${BOTH}`)).toEqual(['archive 9', ...BEFORE, 'live 4']);
  });

  test('a write that has seen one of its tables before a block and one after does not land', async () => {
    const { sql, as, entry } = await twoTables();
    let moving;
    const store = watchedStore(
      ({ location }) => location.startsWith(entry('live').location) && (moving ??= sql(MOVE)),
    );
    const missing =
      'SELECT id FROM range(1, 4) WHERE id NOT IN (SELECT id FROM live UNION ALL SELECT id FROM archive)';
    await expect(as(undefined, { store })(`INSERT INTO archive ${missing}`)).rejects.toThrow(
      coded('DELTA_CONCURRENT_APPEND'),
    );
    expect(await sql.column(BOTH)).toEqual(AFTER);
  });

  test("a failure to give the last query's rows says that the block stands", async () => {
    const { sql, entry } = await twoTables();
    await sql('INSERT INTO live SELECT id FROM range(99999)');
    const result = await sql.session.sql(
      'BEGIN ATOMIC INSERT INTO archive VALUES (1); SELECT * FROM live; END',
    );
    rmSync(entry('live').location, { recursive: true });
    await expect(rowsOf(result)).rejects.toThrow('The block is committed');
  });

  test('it reads a table whose DROP FEATURE was cut short', async () => {
    const { sql, as } = await twoTables();
    const store = watchedStore(({ method, location, argument }) => {
      if (
        method === 'putIfAbsent' &&
        /_log\/\d+\.json$/.test(location) &&
        argument.includes('DROP FEATURE')
      )
        throw new Error('cut short');
    });
    await expect(
      as(undefined, { store, onWarning: () => undefined })(
        'ALTER TABLE live DROP FEATURE catalogManaged',
      ),
    ).rejects.toThrow('cut short');
    await sql('BEGIN ATOMIC INSERT INTO archive SELECT count(*) FROM live; END');
    expect(await sql.column('SELECT id FROM archive')).toEqual([3]);
  });

  test('a block that is overtaken, even in a table that it only read, runs again on the new rows', async () => {
    const { sql, as } = await twoTables();
    const store = racedBy(() => sql('INSERT INTO live VALUES (0)'));
    await as(undefined, { store })(
      'BEGIN ATOMIC INSERT INTO archive SELECT count(*) FROM live; END',
    );
    expect(await sql.column('SELECT id FROM archive')).toEqual([4]);
  });

  test('a writer that never rests cannot keep a block from landing', async () => {
    const { sql, as } = await twoTables();
    const rivals = [];
    const store = watchedStore(async ({ method, location }) => {
      if (method !== 'putIfAbsent' || !location.includes('_staged_commits')) return;
      // Only the first can finish before the block does.
      const rival = rivals[rivals.push(sql('INSERT INTO live VALUES (9)')) - 1];
      await Promise.race([rival, new Promise((resolve) => setTimeout(resolve, 300))]);
    });
    await as(undefined, { store })(MOVE);
    await Promise.all(rivals);
    expect(await sql.column(BOTH)).toEqual([...AFTER, ...rivals.map(() => 'live 9')]);
  });

  test('blocks at once lose and double no row', async () => {
    const { sql, as } = await twoTables();
    const shift = (from, to) =>
      `BEGIN ATOMIC INSERT INTO ${to} SELECT id FROM ${from} ORDER BY id LIMIT 1; DELETE FROM ${from} WHERE id IN (SELECT id FROM ${to}); END;`;
    const scripts = [shift('live', 'archive'), shift('archive', 'live')].map((block) =>
      block.repeat(4),
    );
    await Promise.all([...scripts, ...scripts].map((script) => as()(script)));
    expect((await sql.column(BOTH)).map((row) => row.at(-1)).sort()).toEqual(['1', '2', '3']);
  });

  test('a query sees all of a block or none, though the block lands between its tables', async () => {
    const { sql, as, entry } = await twoTables();
    let moving;
    const store = watchedStore(
      ({ location }) => location.startsWith(entry('live').location) && (moving ??= sql(MOVE)),
    );
    expect(await as(undefined, { store }).column(BOTH)).toEqual(BEFORE);
    expect(await sql.column(BOTH)).toEqual(AFTER);
  });

  test('a kill at any write leaves both tables changed or neither', { tags: 'slow' }, async () => {
    const { home: start } = await twoTables();
    const outcomes = [];
    const program = fileURLToPath(new URL('dying-session.js', import.meta.url));
    for (let writes = 1; ; writes++) {
      const home = scratch('home');
      cpSync(start, home, { recursive: true });
      const { signal, status } = spawnSync(process.execPath, [program, home, writes, MOVE], {
        stdio: 'inherit',
      });
      const sql = connect({ home });
      outcomes.push(await sql.column(BOTH));
      expect([BEFORE, AFTER]).toContainEqual(outcomes.at(-1));
      expect(await sql.column(`${MOVE}; ${BOTH}`)).toEqual(AFTER);
      if (status === 0) break;
      expect(signal).toBe('SIGKILL');
    }
    // Each table has a data file and a staged commit, and then a backfill.
    expect(outcomes.slice(0, 6)).toEqual([BEFORE, BEFORE, BEFORE, BEFORE, AFTER, AFTER]);
  });
});

import { existsSync, mkdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { coded, readCommit, writeCommit } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { useNumbers } from './numbers.js';
import { having, tableAt, UNGUARDED } from './sessions.js';
import { age } from './small-tables.js';

const { scratch, theirIds, numbers } = useNumbers();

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

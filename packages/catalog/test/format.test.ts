import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { findTable } from '@lakegrep/catalog';
import { openSession } from '@lakegrep/sql';
import { coded, rowsOf, useScratch } from '@lakegrep/test-kit';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';

const scratch = useScratch();
const LOGS = ['main', 'Default', 'LOGS'];

function homeOfVersion(version) {
  const home = scratch('home');
  cpSync(new URL(`fixtures/v${version}`, import.meta.url), home, { recursive: true });
  return home;
}

test('a home of format version 1 opens whole', async () => {
  const home = homeOfVersion(1);
  const session = openSession({ home, user: 'ann' });
  onTestFinished(() => session.close());
  const rows = async (statement) => rowsOf(await session.sql(statement));
  expect(await rows("SELECT * FROM errors WHERE search(text, 'refused')")).toEqual([
    { text: 'connection refused' },
  ]);
  expect(await rows('DESCRIBE INDEX log_idx')).toMatchObject([
    { files_indexed: 1, comment: 'for ids' },
  ]);
  expect(await rows('DESCRIBE logs')).toMatchObject([
    { col_name: 'message', comment: 'as logged' },
  ]);
  await expect(rows("INSERT INTO logs VALUES ('x')")).rejects.toThrow(
    coded('INSUFFICIENT_PERMISSIONS'),
  );
  expect(findTable(LOGS, { home }).location).toContain(`${home}/warehouse/`);
});

test('one that cannot be written is read as it is', async () => {
  const home = homeOfVersion(1);
  const file = `${home}/catalog.sqlite`;
  // With this in its header, SQLite will not write the file, whoever runs the test.
  const before = readFileSync(file).fill(3, 18, 19);
  writeFileSync(file, before);
  const session = openSession({ home });
  onTestFinished(() => session.close());
  expect(await rowsOf(await session.sql('SELECT count(*) > 0 AS any FROM logs'))).toEqual([
    { any: true },
  ]);
  await expect(session.sql('CREATE SCHEMA s')).rejects.toThrow(coded('CATALOG_FAILURE'));
  expect([findTable(LOGS, { home }) !== undefined, readFileSync(file).equals(before)]).toEqual([
    true,
    true,
  ]);
});

test("an older home's tables wait a whole window from when accesses are first recorded", async () => {
  const session = openSession({ home: homeOfVersion(1) });
  onTestFinished(() => session.close());
  const start = Date.now() - 1000;
  await session.sql("ALTER METASTORE SET PROPERTIES ('upgrades.existingSchemas' = true)");
  const [{ status, due_at: due }] = await rowsOf(await session.sql('SHOW UPGRADES'));
  expect([status, Date.parse(due) >= start + 100 * 86_400_000]).toEqual(['waiting', true]);
});

test('a home of format version 2 opens whole', async () => {
  const session = openSession({ home: homeOfVersion(2) });
  onTestFinished(() => session.close());
  const rows = async (statement) => rowsOf(await session.sql(statement));
  // Its last commit is only staged.
  expect(await rows('SELECT * FROM s.logs')).toEqual([{ message: 'connection refused' }]);
  expect(
    (await rows('SHOW UPGRADES IN s')).map(({ status, detail }) =>
      status === 'on' ? status : detail,
    ),
  ).toEqual(['on', expect.stringContaining('undone'), 'on', 'on']);
  expect(await rows('SHOW PROPERTIES ON SCHEMA s')).toContainEqual({
    key: 'upgrades.catalogCommits',
    value: 'true',
    set_on: 'metastore',
  });
  expect(await rows('SHOW ALL IN SHARE ops')).toMatchObject([
    { name: 'public', shared_object: 'main.open', history_sharing: 'ENABLED' },
  ]);
  expect(await rows('SHOW TOKENS')).toMatchObject([{ user: 'ann', comment: 'laptop' }]);
  expect(await rows('SHOW GRANTS TO RECIPIENT acme')).toMatchObject([{ share: 'ops' }]);
  expect(await rows('DESCRIBE RECIPIENT acme')).toMatchObject([
    { active_token_id: expect.any(String), properties: { allowed_ip_ranges: '10.0.0.0/8' } },
  ]);
  expect(await rows('SELECT action_name FROM system.access.audit')).toContainEqual({
    action_name: 'createShare',
  });
});

test.each([
  [
    'a later format',
    (file) => new Sqlite(file).exec('PRAGMA user_version = 999').close(),
    'CATALOG_UNSUPPORTED_VERSION',
  ],
  [
    "another program's file",
    (file) => new Sqlite(file).exec('PRAGMA application_id = 1').close(),
    'CATALOG_FAILURE',
  ],
  ['a damaged file', (file) => writeFileSync(file, 'x'.repeat(5000)), 'CATALOG_FAILURE'],
])('%s is refused and left as it is', (_, change, code) => {
  const home = homeOfVersion(1);
  const file = `${home}/catalog.sqlite`;
  change(file);
  const before = readFileSync(file);
  expect(() => findTable(LOGS, { home })).toThrow(coded(code, file));
  expect(readFileSync(file).equals(before)).toBe(true);
});

test('looking a table up makes no catalog', () => {
  const home = scratch('home');
  mkdirSync(home);
  expect([findTable(LOGS, { home }), existsSync(`${home}/catalog.sqlite`)]).toEqual([
    undefined,
    false,
  ]);
});

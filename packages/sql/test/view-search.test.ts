import { sqlCondition } from '@lakegrep/sql';
import { openLakehouse } from '@lakegrep/lakehouse';
import { coded, idsOf, rowsOf } from '@lakegrep/test-kit';
import { expect, onTestFinished, test } from 'vitest';
import { createLogs, useLakehouses } from './sessions.js';

const { lakehouse } = useLakehouses();

async function withView() {
  const made = lakehouse();
  await createLogs(made.sql);
  await made.sql(`CREATE SEARCH INDEX ix ON logs (message, service);
    CREATE VIEW even AS SELECT id, message, upper(service) AS name, timestamp_seconds(id) AS ts FROM logs WHERE id % 2 = 0;
    CREATE TABLE copy AS SELECT * FROM even`);
  return made;
}

test.each([
  ['needle4', {}],
  ['NEEDLE4', { ignoreCase: true, not: ['needle42'] }],
  ['SERVICE0', { limit: 3 }],
  ['NEEDLE[24]2 ', { mode: 'regex', ignoreCase: true, matches: true }],
  ['42', { numbers: true, columns: ['id'] }],
  ['needle42', { before: 1, after: 2 }],
  ['needle', { invert: true }],
  [
    'needle',
    { newest: true, limit: 2, until: '1970-01-01T00:01:00Z', where: sqlCondition('id > 3') },
  ],
  ['needle', { countBy: 'name' }],
])(
  'a search of a view for %s with %j equals that of its rows in a table',
  async (pattern, options) => {
    const { sql, home } = await withView();
    const names = openLakehouse({ home });
    onTestFinished(() => names.close());
    const copy = await names.caller('admin').table('copy');
    expect(await rowsOf(sql.session.view('even').search(pattern, options))).toEqual(
      await rowsOf(copy.search(pattern, options)),
    );
  },
);

test("a view's search uses the index of its table", async () => {
  const { sql } = await withView();
  for (const [pattern, mode] of [
    ['needle42', 'substring'],
    ['needle42 d.ne', 'regex'],
  ]) {
    const found = sql.session.view('even').search(pattern, { mode, columns: ['message'] });
    expect(await idsOf(found)).toEqual([42]);
    expect(found.stats).toMatchObject({ filesTotal: 4, filesRead: 1 });
  }
});

test('each search needs SELECT on the view, and a schema gives only the tables that may be read', async () => {
  const { sql, as, home } = await withView();
  await sql(
    'GRANT USE CATALOG, USE SCHEMA ON CATALOG main TO ann; GRANT SELECT ON even TO ann; GRANT SELECT ON copy TO ann',
  );
  const view = as('ann').session.view('even');
  expect(await view.count('needle42')).toBe(1);
  await sql('REVOKE SELECT ON even FROM ann');
  await expect(view.count('needle42')).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS'));

  const names = openLakehouse({ home });
  onTestFinished(() => names.close());
  const tablesOf = async (user) =>
    (await rowsOf((await names.caller(user).tablesIn('main.default')).search('needle42'))).map(
      ({ _table }) => _table,
    );
  expect(await tablesOf('ann')).toEqual(['main.default.copy']);
  expect(await tablesOf('admin')).toEqual(['main.default.copy', 'main.default.logs']);
});

test('an index of numbers is created in SQL', async () => {
  const { sql, home } = await withView();
  await sql('CREATE SEARCH INDEX ids ON copy (id) OPTIONS (numbers = true)');
  const names = openLakehouse({ home });
  onTestFinished(() => names.close());
  expect(await (await names.caller('admin').table('copy')).describeIndex('ids')).toMatchObject({
    numbers: true,
  });
});

// A program's own catalog and store, written against the public interfaces alone.
import { LakegrepError } from '@lakegrep/core';
import { load } from '@lakegrep/ingest';
import { openLakehouse } from '@lakegrep/lakehouse';
import { openTable } from '@lakegrep/query';
import { openSession } from '@lakegrep/sql';
import { coded, idsOf, jsonSource, rowsOf, useScratch } from '@lakegrep/test-kit';
import { expect, onTestFinished, test } from 'vitest';

const scratch = useScratch();

class MemoryStore {
  #files = new Map();

  async read(location) {
    const bytes = this.#files.get(location);
    if (bytes) return bytes;
    throw new LakegrepError('FILE_NOT_FOUND', location);
  }

  async readRanges(location, ranges) {
    const bytes = await this.read(location);
    return ranges.map(({ offset, length }) => bytes.subarray(offset, offset + length));
  }

  async stat(location) {
    const size = this.#files.get(location)?.length;
    const name = location.split('/').at(-1);
    return size === undefined
      ? undefined
      : { kind: 'file', name, size, modifiedAt: 0, stamp: `${size}` };
  }

  async list(folder, from = '') {
    const names = [...this.#files.keys()]
      .filter((location) => location.startsWith(`${folder}/`))
      .map((location) => location.slice(folder.length + 1).split('/')[0]);
    const entries = [...new Set(names)].filter((name) => name >= from).sort();
    return Promise.all(
      entries.map(
        async (name) => (await this.stat(`${folder}/${name}`)) ?? { kind: 'folder', name },
      ),
    );
  }

  async putIfAbsent(location, content) {
    const chunks = [];
    for await (const chunk of content instanceof Uint8Array ? [content] : content)
      chunks.push(Buffer.from(chunk));
    if (this.#files.has(location)) return false;
    this.#files.set(location, Buffer.concat(chunks));
    return true;
  }

  async delete(location) {
    this.#files.delete(location);
  }
}

/** A catalog with one indexed table. Each has a store of its own, in which the location is the same. */
async function provider(...files) {
  const store = new MemoryStore();
  const location = 'memory://bucket/logs';
  for (const rows of files) await load([jsonSource(rows)], { into: location, store });
  await (await openTable(location, { store })).createIndex('ix');
  const tables = new Map([['Ops.Logs', { location, store }]]);
  return {
    tables,
    listTables: async () =>
      [...tables.keys()].map((key) => ({ schema: key.split('.')[0], name: key.split('.')[1] })),
    locate: async ({ schema, name }) => tables.get(`${schema}.${name}`),
  };
}

async function opened() {
  const catalogs = {
    east: await provider([{ id: 1, msg: 'connection refused' }], [{ id: 2, msg: 'all is well' }]),
    west: await provider([{ id: 3, msg: 'connection refused again' }]),
  };
  const options = { home: scratch('home'), catalogs };
  const lakehouse = openLakehouse(options);
  const session = openSession(options);
  onTestFinished(() => Promise.all([lakehouse.close(), session.close()]));
  const sql = async (statements) => {
    let rows;
    for await (const result of session.script(statements)) rows = await rowsOf(result);
    return rows;
  };
  return { ...options, lakehouse, sql };
}

test('a search by name uses the index, and the store of its own catalog', async () => {
  const admin = (await opened()).lakehouse.caller('admin');
  const east = (await admin.table('east.ops.logs')).search('connection refused');
  expect(await idsOf(east)).toEqual([1]);
  expect(east.stats).toMatchObject({ filesTotal: 2, filesRead: 1 });
  expect(await idsOf((await admin.table('west.ops.logs')).search('refused'))).toEqual([3]);
});

test('SQL lists the catalogs and joins their tables, but does not write to them', async () => {
  const { sql } = await opened();
  expect((await sql('SHOW CATALOGS')).map(({ catalog }) => catalog)).toEqual([
    'east',
    'main',
    'west',
  ]);
  expect(await sql('SHOW TABLES IN east.ops')).toMatchObject([{ tableName: 'logs' }]);
  expect(
    await sql(`SELECT e.id AS a, w.id AS b FROM east.ops.logs e JOIN west.ops.logs w
      ON startswith(w.msg, e.msg) WHERE search(e.msg, 'refused')`),
  ).toEqual([{ a: 1, b: 3 }]);
  await expect(sql('DELETE FROM east.ops.logs')).rejects.toThrow(coded('CATALOG_READ_ONLY'));
});

test('grants decide who reads, even a table that is already open, and the audit log has each try', async () => {
  const { lakehouse, sql } = await opened();
  const ann = lakehouse.caller('ann');
  await sql('GRANT USE CATALOG, USE SCHEMA ON CATALOG east TO ann');
  await expect(ann.table('east.ops.logs')).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS'));
  await sql('GRANT SELECT ON TABLE east.ops.logs TO ann');
  const table = await ann.table('east.ops.logs');
  expect(await table.count('well')).toBe(1);
  await expect(table.dropIndex('ix')).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS'));
  await sql('REVOKE SELECT ON TABLE east.ops.logs FROM ann');
  await expect(table.count('well')).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS'));
  expect(
    await sql(`SELECT user_identity.email, response.status_code, table_name FROM system.access.audit
      WHERE service_name = 'library' ORDER BY event_time`),
  ).toEqual([
    { email: 'ann', status_code: 403, table_name: null },
    { email: 'ann', status_code: 200, table_name: 'east.ops.logs' },
  ]);
});

test('tables that come and go are noticed', async () => {
  const { catalogs, sql } = await opened();
  const { tables } = catalogs.east;
  expect(await sql('SELECT count(*) n FROM east.ops.logs')).toEqual([{ n: 2 }]);
  tables.set('Ops.Later', tables.get('Ops.Logs'));
  tables.delete('Ops.Logs');
  await expect(sql('TABLE east.ops.logs')).rejects.toThrow(coded('TABLE_OR_VIEW_NOT_FOUND'));
  expect(await sql('SELECT count(*) n FROM east.ops.later')).toEqual([{ n: 2 }]);
});

test('a program that lacks the provider is told so, and its other work goes on', async () => {
  const { home, sql } = await opened();
  await sql('SHOW TABLES IN east.ops');
  const plain = openSession({ home });
  onTestFinished(() => plain.close());
  await expect(plain.sql('TABLE east.ops.logs')).rejects.toThrow(
    coded('CATALOG_FAILURE', 'needs a CatalogProvider'),
  );
  await expect(plain.sql('SELECT east FROM nothing')).rejects.toThrow(
    coded('TABLE_OR_VIEW_NOT_FOUND'),
  );
  for await (const step of plain.maintain()) expect.fail(step.detail);
  expect((await plain.sql('DROP CATALOG east')).message).toContain('Dropped');
});

test('a provider does not take the name of a catalog that exists', async () => {
  const warnings = [];
  const catalogs = { main: await provider([{ id: 1, msg: 'text' }]) };
  const session = openSession({
    home: scratch('home'),
    catalogs,
    onWarning: (each) => warnings.push(each.code),
  });
  onTestFinished(() => session.close());
  await session.sql('CREATE TABLE own (id INT)');
  expect(warnings).toEqual(['CATALOG_ALREADY_EXISTS']);
});

test('two tables at one location are each read through their own store', async () => {
  const { catalogs, sql } = await opened();
  catalogs.east.tables.set('Ops.Other', catalogs.west.tables.get('Ops.Logs'));
  expect(await sql('SELECT max(id) id FROM east.ops.logs')).toEqual([{ id: 2 }]);
  expect(await sql('SELECT max(id) id FROM east.ops.other')).toEqual([{ id: 3 }]);
});

test("a deep clone copies from the table's own store, and a shallow one is refused", async () => {
  const { sql } = await opened();
  expect(await sql('CREATE TABLE copy DEEP CLONE west.ops.logs; SELECT id FROM copy')).toEqual([
    { id: 3 },
  ]);
  await expect(sql('CREATE TABLE thin SHALLOW CLONE west.ops.logs')).rejects.toThrow(
    coded('UNSUPPORTED_FEATURE'),
  );
});

test.each([
  ['REVOKE USE SCHEMA ON SCHEMA default FROM ann', 'INSUFFICIENT_PERMISSIONS'],
  ['ALTER TABLE t OWNER TO bob', 'INSUFFICIENT_PERMISSIONS'],
  [
    'DROP TABLE t; CREATE TABLE t (msg STRING); GRANT SELECT ON t TO ann',
    'TABLE_OR_VIEW_NOT_FOUND',
  ],
])('an open table is closed to its user after %s', async (statements, code) => {
  const { lakehouse, sql } = await opened();
  await sql(`CREATE TABLE t AS SELECT 'text' msg; ALTER TABLE t OWNER TO ann;
    GRANT USE CATALOG ON CATALOG main TO ann; GRANT USE SCHEMA ON SCHEMA default TO ann`);
  const table = await lakehouse.caller('ann').table('t');
  expect(await table.count('text')).toBe(1);
  await sql(statements);
  await expect(table.count('text')).rejects.toThrow(coded(code));
});

test('an index that is created through the library follows the rules of SQL', async () => {
  const { lakehouse, sql } = await opened();
  await sql(
    `CREATE TABLE t AS SELECT 'text' msg; GRANT USE CATALOG, USE SCHEMA, MODIFY ON CATALOG main TO ann`,
  );
  const table = await lakehouse.caller('ann').table('t', 'MODIFY');
  await expect(table.createIndex('ix')).rejects.toThrow(
    coded('INSUFFICIENT_PERMISSIONS', 'CREATE TABLE'),
  );
  await sql('GRANT CREATE TABLE ON SCHEMA default TO ann');
  await expect(table.createIndex('t')).rejects.toThrow(coded('TABLE_OR_VIEW_ALREADY_EXISTS'));
  await table.createIndex('ix');
  expect(await sql('DESCRIBE INDEX ix')).toMatchObject([{ owner: 'ann' }]);
});

test.each([
  ['listTables', () => undefined],
  ['listTables', () => ['ops.logs']],
  ['listTables', () => Promise.reject(new Error('down'))],
  ['locate', () => 'a path'],
  ['locate', () => ({ location: 'a', formats: 'delta' })],
])('a faulty %s is named with its catalog', async (method, faulty) => {
  const { catalogs, sql } = await opened();
  catalogs.east[method] = faulty;
  await expect(sql('TABLE east.ops.logs')).rejects.toThrow(
    coded('CATALOG_FAILURE', `${method} failed for the catalog \`east\``),
  );
});

test('names that cannot be stored are left out with a warning', async () => {
  const mine = await provider([{ id: 1, msg: 'text' }]);
  for (const name of ['Ops.', 'ops.LOGS']) mine.tables.set(name, { location: '/nowhere' });
  const warnings = [];
  const lakehouse = openLakehouse({
    home: scratch('home'),
    catalogs: { mine },
    onWarning: (each) => warnings.push(each.message),
  });
  onTestFinished(() => lakehouse.close());
  expect(await (await lakehouse.caller('admin').table('mine.ops.logs')).count('text')).toBe(1);
  expect(warnings).toEqual([
    expect.stringContaining('left out'),
    expect.stringContaining('only by case'),
  ]);
});

test('a provider that is down does not hide a missing name in another catalog', async () => {
  const { catalogs, sql } = await opened();
  await sql('USE CATALOG east');
  catalogs.east.listTables = () => Promise.reject(new Error('down'));
  await expect(sql('SELECT east FROM main.default.nothing')).rejects.toThrow(
    coded('TABLE_OR_VIEW_NOT_FOUND', 'nothing'),
  );
});

test('a statement that needs only the entry of a new table finds it', async () => {
  const { catalogs, sql } = await opened();
  await sql('SHOW TABLES IN east.ops');
  catalogs.east.tables.set('Ops.Later', catalogs.east.tables.get('Ops.Logs'));
  await sql('GRANT SELECT ON east.ops.later TO ann');
  expect(await sql('SHOW GRANTS ON east.ops.later')).toMatchObject([{ Principal: 'ann' }]);
});

import { readdirSync } from 'node:fs';
import { iceberg } from '@lakegrep/iceberg';
import { startFaultProxy, startRestCatalog, startSpark } from '@lakegrep/peers';
import { createStore } from '@lakegrep/storage';
import { byId, coded, idsOf, rowsOf, useScratch } from '@lakegrep/test-kit';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { expectRightFilters } from './file-filters.js';
import { open, requestId } from './tables.js';

const scratch = useScratch();
const warehouse = scratch('warehouse');
const spark = startSpark(scratch('spark'));
const catalog = startRestCatalog(warehouse);
afterAll(() => Promise.all([spark.stop(), catalog.stop()]));

const sql = (statement) => spark.call('sql', { statement });
let url;

beforeAll(async () => {
  url = await catalog.call('start', {});
  const options = {
    type: 'rest',
    uri: url,
    'io-impl': 'org.apache.iceberg.hadoop.HadoopFileIO',
    'cache-enabled': 'false',
  };
  await spark.call('add_iceberg_catalog', { name: 'ice', options });
  await sql('CREATE NAMESPACE ice.logs');
});

test.each([
  [2, '-deletes.parquet'],
  [3, '.puffin'],
])(
  'version %i with merge-on-read deletes, through a REST catalog',
  async (version, deleteFiles) => {
    const name = `logs.v${version}`;
    await sql(`CREATE TABLE ice.${name} USING iceberg PARTITIONED BY (shard)
    TBLPROPERTIES ('format-version' = '${version}', 'write.delete.mode' = 'merge-on-read', 'write.update.mode' = 'merge-on-read')
    AS SELECT id, concat('request ', md5(string(id)), IF(id = 7, ' old value', ' was answered')) AS msg,
      concat('shard ', id % 2) AS shard FROM range(0, 100000, 1, 1)`);
    const table = await open(`iceberg+${url}#${name}`);
    await table.createIndex('ix');

    await sql(`DELETE FROM ice.${name} WHERE id % 1000 = 5`);
    await sql(`DELETE FROM ice.${name} WHERE id BETWEEN 70000 AND 70999`);
    await sql(`UPDATE ice.${name} SET msg = 'new value' WHERE id = 7`);
    const folder = `${warehouse}/logs/v${version}`;
    expect(
      readdirSync(`${folder}/data`, { recursive: true }).some((file) => file.endsWith(deleteFiles)),
    ).toBe(true);

    for (const pattern of [
      requestId(5),
      requestId(6),
      requestId(70_500),
      'old value',
      'new value',
      'abc',
    ]) {
      const theirs = await sql(
        `SELECT * FROM ice.${name} WHERE contains(msg, '${pattern}') ORDER BY id`,
      );
      expect(byId(await rowsOf(table.search(pattern))), pattern).toEqual(theirs);
    }
    const [{ n }] = await sql(`SELECT count(*) AS n FROM ice.${name} WHERE shard = 'shard 1'`);
    expect(await table.count('shard 1')).toBe(n);

    const store = createStore();
    expect(await expectRightFilters(store, () => iceberg.open(store, folder), 20)).toBeGreaterThan(
      0,
    );

    // By its path it is the same table, with the same index.
    const results = (await open(folder)).search(requestId(80_000));
    expect(await idsOf(results)).toEqual([80_000]);
    expect(results.stats).toMatchObject({ blocksRead: 1, filesUnindexed: 1 });
  },
);

test('equality deletes: null equals null, and only older rows go', async () => {
  await sql(
    "CREATE TABLE ice.logs.equal USING iceberg AS VALUES (1, 'a'), (3, 'c'), (NULL, 'x'), (4, NULL) AS t(id, name)",
  );
  const location = `${warehouse}/logs/equal`;
  await spark.call('delete_by_equality', {
    name: 'ice.logs.equal',
    column: 'id',
    values: [1, null],
  });
  await spark.call('delete_by_equality', {
    name: 'ice.logs.equal',
    column: 'name',
    values: [null],
  });
  const table = await open(location);
  expect(await rowsOf(table.cat())).toEqual([{ id: 3, name: 'c' }]);

  await sql("INSERT INTO ice.logs.equal VALUES (1, 'again')");
  await sql('ALTER TABLE ice.logs.equal ALTER COLUMN id TYPE BIGINT');
  expect(byId(await rowsOf(table.cat()))).toEqual(
    await sql('SELECT * FROM ice.logs.equal ORDER BY id'),
  );
  await sql('ALTER TABLE ice.logs.equal DROP COLUMN name');
  expect(await idsOf(table.cat())).toEqual([1, 3]);
});

test('a VARIANT column of version 3 is searched', async () => {
  await sql(`CREATE TABLE ice.logs.events USING iceberg TBLPROPERTIES ('format-version' = '3')
    AS SELECT 1 AS id, parse_json('{"user":{"name":"needle"},"n":5}') AS v`);
  const table = await open(`iceberg+${url}/#logs.events`);
  await table.createIndex('ix');
  expect(await rowsOf(table.search('needle'))).toEqual([
    { id: 1, v: { n: 5, user: { name: 'needle' } } },
  ]);
});

test('a table or a catalog that is not there is a coded error', async () => {
  await expect(open(`iceberg+${url}#logs.missing`)).rejects.toThrow(
    coded('TABLE_NOT_FOUND', 'logs.missing'),
  );
  await expect(open(`iceberg+${url}/nowhere#logs.v2`)).rejects.toThrow(coded('CATALOG_FAILURE'));
  await expect(open(`iceberg+${url}`)).rejects.toThrow(
    coded('INVALID_ARGUMENT', '#namespace.table'),
  );
});

test('a partition value of every type is read as Spark reads it', async () => {
  await sql(`CREATE TABLE ice.logs.typed USING iceberg PARTITIONED BY (price, tiny, day, at, wall, ok, ratio, key, \`the name\`)
    AS SELECT * FROM VALUES
      (1, -123.45, 0.00000001, DATE '1969-12-31', TIMESTAMP '1969-12-31 23:59:59.999999', TIMESTAMP_NTZ '2026-01-31 08:00:00', true, 0.1D, X'00FF', 'a/b é'),
      (2, 0.50, 0.00000000, NULL, NULL, NULL, NULL, NULL, NULL, '')
    AS t(id, price, tiny, day, at, wall, ok, ratio, key, \`the name\`)`);
  const table = await open(`iceberg+${url}#logs.typed`);
  const theirs = await sql('SELECT * FROM ice.logs.typed ORDER BY id');
  expect(byId(await rowsOf(table.cat()))).toEqual(
    theirs.map((row) => ({ ...row, price: Number(row.price), tiny: Number(row.tiny) })),
  );
  expect(await idsOf(table.cat({ until: '1970-01-01', timeColumn: 'at' }))).toEqual([1]);
});

test('a catalog is signed in to, tried again when busy, and signed in to again', async () => {
  await sql("CREATE TABLE ice.logs.guarded USING iceberg AS SELECT 'needle' AS msg");
  const proxy = await startFaultProxy(url);
  onTestFinished(() => (vi.unstubAllEnvs(), proxy.stop()));
  vi.stubEnv('ICEBERG_TOKEN', undefined);
  vi.stubEnv('ICEBERG_OAUTH2_SERVER_URI', undefined);
  vi.stubEnv('ICEBERG_CREDENTIAL', 'reader:dummy');
  const table = await open(`iceberg+${proxy.url}#logs.guarded`);

  proxy.reset();
  for (const fault of [{ status: 503 }, 'reset', { status: 401 }]) proxy.inject(fault);
  expect(await table.count('needle')).toBe(1);
  expect(proxy.requests.map(({ method }) => method)).toEqual(['GET', 'GET', 'GET', 'POST', 'GET']);
  expect(proxy.requests.at(-1).headers.authorization).toMatch(/^Bearer .*reader/);

  proxy.inject({ status: 403 });
  await expect(table.count('needle')).rejects.toThrow(coded('PERMISSION_DENIED', 'ICEBERG_TOKEN'));
});

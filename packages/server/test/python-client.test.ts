// @module-tag slow
// Delta Sharing's own client reads what the provider's SQL reads.
import { mkdirSync } from 'node:fs';
import { startMoto, startPyiceberg, startSharingClient } from '@lakegrep/peers';
import { byId, readCommit, writeCommit } from '@lakegrep/test-kit';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { having } from '../../sql/test/sessions.js';
import { DELTA, ids, logsTable, useProviders } from './providers.js';

const { provider, lakehouse, scratch } = useProviders();
const client = startSharingClient();
afterAll(() => client.stop());

let moto = undefined;
let tables = 0;
beforeAll(async () => {
  moto = await startMoto();
  for (const [name, value] of Object.entries(moto.environment())) vi.stubEnv(name, value);
  return () => moto.stop();
});

const FORMATS = [{ use_delta_format: false }, { use_delta_format: true }];

async function sharing(script, entry = 'logs WITH HISTORY') {
  const made = await provider(`${script}; CREATE SHARE s; ALTER SHARE s ADD TABLE ${entry}`);
  const partner = await made.recipient();
  const url = `${partner.file}#s.default.logs`;
  const read = async (options = {}) => byId(await client.call('read', { url, options }));
  return { ...made, partner, url, read, own: () => made.sql('SELECT * FROM logs ORDER BY id') };
}

describe.each(['local', 'S3'])('a table that is %s', (store) => {
  const logs = (...settings) =>
    logsTable(
      `${store === 'S3' ? `LOCATION '${moto.root}/t${tables++}'` : ''} ${having(...settings)}`,
    );

  test('is read in both formats, whole, in part and as it was', async () => {
    const { read, own, url, partner, server } = await sharing(logs());
    for (const format of FORMATS) {
      expect(await read(format)).toEqual(await own());
      expect(await read({ ...format, limit: 3 })).toHaveLength(3);
      expect(ids(await read({ ...format, version: 1 }))).toEqual([0, 1, 2, 3]);
    }
    expect(await client.call('version', { url })).toBe(2);
    const [file] = (await partner.query()).files;
    expect(new URL(file.url).origin).toBe(store === 'S3' ? moto.url : server.url);
  });

  test.each([
    ['deletion vectors', ['enableDeletionVectors'], 'DELETE FROM logs WHERE id IN (0, 5)'],
    [
      'column mapping',
      ['columnMapping.mode=name'],
      'ALTER TABLE logs RENAME COLUMN message TO `a b`',
    ],
    [
      'both, row tracking and v2 checkpoints',
      [
        'enableDeletionVectors',
        'columnMapping.mode=name',
        'enableRowTracking',
        'checkpointPolicy=v2',
      ],
      "UPDATE logs SET message = 'new' WHERE id = 3; ALTER TABLE logs RENAME COLUMN region TO area",
    ],
  ])('is read with %s', async (_, settings, change) => {
    const { read, own } = await sharing(`${logs(...settings)}; ${change}`);
    for (const options of [{}, FORMATS[1]]) expect(await read(options)).toEqual(await own());
    await expect(read(FORMATS[0])).rejects.toThrow('responseformat=delta');
  });

  test.each([
    ['parquet', [], FORMATS[0]],
    ['delta', [], FORMATS[1]],
    ['delta, with deletion vectors', ['enableDeletionVectors'], FORMATS[1]],
  ])('gives its changes as %s', async (_, settings, format) => {
    const { sql, url } = await sharing(`${logs('enableChangeDataFeed', ...settings)};
      UPDATE logs SET message = 'new' WHERE id = 3; DELETE FROM logs WHERE id = 4;
      DELETE FROM logs WHERE region = 'EU'`);
    const spelt = (rows) =>
      rows
        .map((row) =>
          [row._commit_version, row._change_type, row.id, row.region, row.message].join(),
        )
        .sort();
    const theirs = await client.call('changes', {
      url,
      options: { ...format, starting_version: 2 },
    });
    expect(theirs).toHaveLength(11);
    expect(spelt(theirs)).toEqual(spelt(await sql("SELECT * FROM table_changes('logs', 2)")));
  });
});

test('it lists tables, with those that a shared schema gains, and reads partitions and views', async () => {
  const { sql, read, partner } = await sharing(logsTable(), "logs PARTITION (region = 'EU')");
  await sql(`CREATE SCHEMA more; ALTER SHARE s ADD SCHEMA more; CREATE TABLE more.later AS SELECT 1 AS id;
    CREATE VIEW more.totals AS SELECT region, count(*) AS n, avg(id) AS mean FROM logs GROUP BY region`);
  expect(await client.call('tables', { profile: partner.file })).toEqual(
    Array(2).fill(['s.default.logs', 's.more.later', 's.more.totals']),
  );
  for (const options of FORMATS) {
    const other = (name) => client.call('read', { url: `${partner.file}#s.more.${name}`, options });
    expect(ids(await read(options))).toEqual([1, 3, 5, 7]);
    expect(await other('later')).toEqual([{ id: 1 }]);
    expect(await other('totals')).toContainEqual({ region: 'US', n: 4, mean: 3 });
  }
});

test("it reads an Iceberg table of pyiceberg's, with a renamed column", async () => {
  const warehouse = scratch('warehouse');
  mkdirSync(warehouse);
  const pyiceberg = startPyiceberg(warehouse);
  onTestFinished(() => pyiceberg.stop());
  const name = 't';
  const types = { id: 'int64', message: 'string' };
  const location = await pyiceberg.call('create', { name, types, properties: {} });
  await pyiceberg.call('append', { name, rows: [{ id: 1, message: 'one' }] });
  const { read } = await sharing(`CREATE TABLE logs USING iceberg LOCATION '${location}'`, 'logs');
  for (const format of FORMATS) expect(await read(format)).toEqual([{ id: 1, message: 'one' }]);

  await pyiceberg.call('rename_column', { name, old: 'message', new: 'text' });
  await pyiceberg.call('append', { name, rows: [{ id: 2, text: 'two' }] });
  expect(await read()).toEqual(byId(await pyiceberg.call('read', { name })));
});

test('it reads Iceberg partitions, and names that the files spell otherwise', async () => {
  const warehouse = scratch('warehouse');
  mkdirSync(warehouse);
  const pyiceberg = startPyiceberg(warehouse);
  onTestFinished(() => pyiceberg.stop());
  for (const [name, other] of [
    ['plain', 'text'],
    ['odd', 'a b-c'],
  ]) {
    const types = { id: 'int64', p: 'string', [other]: 'string' };
    const location = await pyiceberg.call('create', { name, types, properties: {} });
    await pyiceberg.call('partition_by', { name, column: 'p', transform: 'identity' });
    const script = `CREATE TABLE logs USING iceberg LOCATION '${location}'`;
    const { read } = await sharing(script, "logs PARTITION (p = 'US'), (p = '')");
    const rows = ['US', 'EU', ''].map((p, id) => ({ id, p, [other]: `v${id}` }));
    await pyiceberg.call('append', { name, rows: rows.slice(0, 2) });
    expect(await read()).toEqual([rows[0]]);
    await pyiceberg.call('append', { name, rows: rows.slice(2) });
    expect(await read()).toEqual([rows[0], rows[2]]);
    await pyiceberg.call('rename_column', { name, old: 'p', new: 'q' });
    expect((await read()).map(({ q }) => q)).toEqual(['US', '']);
  }

  const types = { id: 'int64', ID: 'int64' };
  const location = await pyiceberg.call('create', { name: 'twins', types, properties: {} });
  await expect(
    sharing(`CREATE TABLE logs USING iceberg LOCATION '${location}'`, 'logs'),
  ).rejects.toThrow('differ only in case');
});

test.each([
  [40, 'S3', 40],
  [12, 'the server', 60],
])(
  'with credentials that end in %i minutes, %s sends the files, and the expiry is told truly',
  async (left, sender, minutes) => {
    vi.stubEnv('AWS_CREDENTIAL_EXPIRATION', new Date(Date.now() + left * 60_000).toISOString());
    onTestFinished(() => vi.stubEnv('AWS_CREDENTIAL_EXPIRATION', undefined));
    const table = logsTable(`LOCATION '${moto.root}/t${tables++}'`);
    const made = await provider(`${table}; CREATE SHARE s; ALTER SHARE s ADD TABLE logs`, {
      urlSeconds: 3600,
    });
    const { files, lines } = await (await made.recipient()).query({ includeRefreshToken: true });
    const { url, expirationTimestamp } = files[0];
    expect(new URL(url).origin).toBe(sender === 'S3' ? moto.url : made.server.url);
    expect((await fetch(url)).status).toBe(200);
    for (const time of [
      expirationTimestamp,
      lines.at(-1).endStreamAction.minUrlExpirationTimestamp,
    ])
      expect(Math.ceil((time - Date.now()) / 60_000)).toBe(minutes);
  },
);

test('the protocol lists the features that the columns use, as Spark demands', async () => {
  const location = scratch();
  await lakehouse().sql(`CREATE TABLE t LOCATION '${location}' AS SELECT 1L AS id, 2L AS twice`);
  const { metaData } = readCommit(location, 0).find((action) => action.metaData);
  const schema = JSON.parse(metaData.schemaString);
  schema.fields[0].metadata = { 'delta.identity.start': 1, 'delta.identity.step': 1 };
  schema.fields[1].metadata = { 'delta.generationExpression': 'id * 2' };
  writeCommit(location, 1, [
    { protocol: { minReaderVersion: 1, minWriterVersion: 6 } },
    { metaData: { ...metaData, schemaString: JSON.stringify(schema) } },
  ]);
  const { partner, read } = await sharing(`CREATE TABLE logs LOCATION '${location}'`);
  const { lines } = await partner.query({}, 'logs', { 'delta-sharing-capabilities': DELTA });
  expect(lines[0].protocol.deltaProtocol.writerFeatures).toEqual(
    expect.arrayContaining(['generatedColumns', 'identityColumns']),
  );
  for (const format of FORMATS) expect(await read(format)).toEqual([{ id: 1, twice: 2 }]);
});

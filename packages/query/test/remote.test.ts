// @module-tag slow
import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { openFiles } from '@lakegrep/ingest';
import { startMoto, startPyiceberg, startWebServer } from '@lakegrep/peers';
import { createStore } from '@lakegrep/storage';
import { idsOf, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { inRounds } from './in-rounds.js';
import { append, logRows, open, requestId } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const root = scratch('site');
const servers = {};

beforeAll(async () => {
  mkdirSync(root);
  for (const first of [0, 10, 20]) {
    await append(`${root}/delta`, logRows(10, first));
    if (first === 10) await deltalake('checkpoint', { table: `${root}/delta` });
  }
  await deltalake('write_parquet', {
    path: `${root}/plain/part=1/data.parquet`,
    rows: logRows(30),
  });
  const pyiceberg = startPyiceberg(root);
  await pyiceberg.call('create', {
    name: 'ice',
    types: { id: 'int64', msg: 'string' },
    properties: {},
  });
  await pyiceberg
    .call('append', { name: 'ice', rows: logRows(30) })
    .finally(() => pyiceberg.stop());

  [servers.s3, servers.listing, servers.bare] = await Promise.all([
    startMoto(),
    startWebServer(root, 'indexes'),
    startWebServer(root, 'ranges'),
  ]);
  for (const [name, value] of Object.entries(servers.s3.environment())) vi.stubEnv(name, value);
  const store = createStore();
  for (const name of readdirSync(root, { recursive: true })) {
    if (statSync(`${root}/${name}`).isFile())
      await store.putIfAbsent(`${servers.s3.root}/${name}`, readFileSync(`${root}/${name}`));
  }
});
afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

async function expectIndexedSearch(location, options) {
  const table = await open(location, options);
  await table.createIndex('ix');
  const results = table.search(requestId(25));
  expect(await idsOf(results)).toEqual([25]);
  expect(results.stats).toMatchObject({ filesRead: 1, filesUnindexed: 0 });
  expect(await table.count('answered')).toBe(30);
}

const newestMetadata = () =>
  `db/ice/metadata/${readdirSync(`${root}/db/ice/metadata`).find((name) => name.startsWith('00001-'))}`;

describe.each(['delta', 'db/ice', 'plain', 'plain/part=1/data.parquet'])('%s', (path) => {
  test('is indexed and searched on S3', () => expectIndexedSearch(`${servers.s3.root}/${path}`));

  test('is searched on a web server that lists folders, with its index kept here', () =>
    expectIndexedSearch(`${servers.listing.url}/${path}`, { indexDir: scratch() }));
});

test.each([
  ['a Delta table', () => 'delta'],
  ["an Iceberg table's metadata file", newestMetadata],
  ['a Parquet file', () => 'plain/part=1/data.parquet'],
])('%s needs no listing', async (_, path) => {
  await expectIndexedSearch(`${servers.bare.url}/${path()}`, { indexDir: scratch() });
  expect(await (await open(`${servers.bare.url}/${path()}`)).count('answered')).toBe(30);
});

test('a Delta table that is served with no listing is still seen to grow', async () => {
  await append(`${root}/growing`, logRows(1));
  const table = await open(`${servers.bare.url}/growing`);
  for (let id = 1; id < 12; id++) await append(`${root}/growing`, logRows(1, id));
  expect(await table.count('answered')).toBe(12);
});

describe('far away', () => {
  const location = () => `${servers.s3.root}/large`;
  beforeAll(async () => {
    await append(
      location(),
      logRows(100_000).map((row) => ({ ...row, other: requestId(-row.id) })),
    );
    await (await open(location())).createIndex('ix', { columns: ['msg'] });
  });

  test('opening a table and finding an id takes seven round trips', async () => {
    const store = inRounds(createStore());
    const results = (await open(location(), { store })).search(requestId(55_555), {
      columns: ['msg'],
    });
    expect(await idsOf(results)).toEqual([55_555]);
    expect(store.rounds).toBeLessThanOrEqual(7);
  });

  test('a wide column is not fetched for the whole block of a narrow one', async () => {
    const wide = `${servers.s3.root}/wide`;
    const bodyOf = (id) => Array.from({ length: 100 }, (_, at) => requestId(`${id} ${at}`)).join();
    await append(
      wide,
      logRows(4000).map((row) => ({ ...row, body: bodyOf(row.id) })),
    );
    const table = await open(wide);
    await table.createIndex('ix', { columns: ['msg'] });
    const results = table.search(requestId(3000), { columns: ['msg'] });
    expect(await idsOf(results)).toEqual([3000]);
    expect(results.stats.bytesRead).toBeLessThan(3 << 20);
  });

  test('indexes in another store are not touched by a search that needs none', async () => {
    const store = inRounds(createStore());
    const table = await open(location(), { store, indexDir: `${servers.s3.root}/elsewhere` });
    expect(await table.count(requestId(5), { useIndex: false, limit: 1 })).toBe(1);
    expect(store.locations.filter((asked) => asked.includes('elsewhere'))).toEqual([]);
  });

  test('other columns are not fetched ahead for a search that the index cannot narrow', async () => {
    const bytesFor = async (select) => {
      const results = (await open(location())).search('zz', { columns: ['msg'], select });
      expect(await idsOf(results)).toEqual([]);
      return results.stats.bytesRead;
    };
    expect(await bytesFor(['id', 'other'])).toBe(await bytesFor(['msg']));
  });
});

test('raw files are searched on S3', async () => {
  const store = createStore();
  await store.putIfAbsent(`${servers.s3.root}/raw/a.log`, Buffer.from('fine\nan error\n'));
  await store.putIfAbsent(`${servers.s3.root}/raw/b.log.gz`, gzipSync('old error\n'));
  expect(await openFiles([`${servers.s3.root}/raw/`]).count('error')).toBe(2);
  expect(await openFiles([`${servers.s3.root}/raw/*.gz`]).count('error')).toBe(1);
});

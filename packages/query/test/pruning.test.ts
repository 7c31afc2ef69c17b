import { DuckDBInstance } from '@duckdb/node-api';
import {
  addition,
  creation,
  idsOf,
  rowsOf,
  useDeltalake,
  useScratch,
  watchedStore,
  writeCommit,
} from '@lakegrep/test-kit';
import { mkdirSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { append, logRows, open, requestId } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const ROWS = logRows(100_000);
ROWS[91_234] = { id: 91_234, msg: 'alphabetical', detail: 'bravissimo' };

function adopt(table) {
  writeCommit(table, 0, [
    ...creation({ id: 'long', msg: 'string', detail: 'string' }),
    addition(table, 'data.parquet'),
  ]);
}

const pyarrow = (options) => async (table) => {
  await deltalake('write_parquet', { path: `${table}/data.parquet`, rows: ROWS, ...options });
  adopt(table);
};

async function duckdb(table) {
  const source = scratch('source.parquet');
  await deltalake('write_parquet', { path: source, rows: ROWS });
  mkdirSync(table);
  const offline = { autoinstall_known_extensions: 'false', autoload_known_extensions: 'false' };
  const connection = await (await DuckDBInstance.create(':memory:', offline)).connect();
  await connection.run(`COPY (FROM '${source}') TO '${table}/data.parquet' (ROW_GROUP_SIZE 60000)`);
  connection.closeSync();
  adopt(table);
}

describe.each([
  ['load', (table) => append(table, ROWS)],
  ['deltalake', (table) => deltalake('write', { table, rows: ROWS })],
  ['pyarrow, with no page index', pyarrow({ write_page_index: false, row_group_size: 45_000 })],
  [
    'pyarrow, in tiny version 2 pages',
    pyarrow({ data_page_version: '2.0', data_page_size: 4000, write_batch_size: 20 }),
  ],
  ['pyarrow, all in one dictionary', pyarrow({ dictionary_pagesize_limit: 1 << 26 })],
  ['DuckDB, in giant pages', duckdb],
])('one file of many blocks, written by %s', (_, write) => {
  let location, table;
  beforeAll(async () => {
    await write((location = scratch()));
    table = await open(location);
    await table.createIndex('ix');
  });

  test('every row is read back', async () => {
    expect(await rowsOf(table.cat())).toEqual(ROWS);
  });

  test('an id is found, whole, by reading one block', async () => {
    for (let id = 0; id < ROWS.length; id += 4999) {
      const results = (await open(location)).search(requestId(id), { columns: ['msg'] });
      expect(await rowsOf(results)).toEqual([ROWS[id]]);
      expect(results.stats).toMatchObject({
        blocksRead: 1,
        filesUnindexed: 0,
        whyScanned: undefined,
      });
      expect(results.stats.blocksTotal).toBeGreaterThanOrEqual(8);
    }
  });

  test('no row is lost between blocks', async () => {
    expect(await table.count(' was answered in ')).toBe(ROWS.length - 1);
    expect(
      await idsOf(table.search(requestId(99_999).toUpperCase(), { ignoreCase: true })),
    ).toEqual([99_999]);
  });

  test('words are found in two columns whose blocks differ', async () => {
    const results = table.search('alphabetical bravissimo', { mode: 'word' });
    expect(await idsOf(results)).toEqual([91_234]);
    expect(results.stats.blocksRead).toBe(2);
  });

  test('scattered matches come back with the right neighbours', async () => {
    const expected = ROWS.filter(({ msg }) => msg.includes('abc'));
    expect(await rowsOf(table.search('abc'))).toEqual(expected);
  });

  test('an absent id reads no data file', async () => {
    const store = watchedStore();
    const results = (await open(location, { store })).search(requestId(-1));
    expect(await results.count()).toBe(0);
    expect(store.calls.filter((call) => call.location.endsWith('.parquet'))).toEqual([]);
  });
});

describe('what a search costs', () => {
  let location;
  beforeAll(async () => {
    location = scratch();
    for (let first = 0; first < 200_000; first += 40_000)
      await append(location, logRows(40_000, first));
    await (await open(location)).createIndex('ix', { columns: ['msg'] });
  });
  const statsOf = async (results) => (await rowsOf(results), results.stats);

  test('a warm lookup makes few requests for few bytes, and its stats say how many', async () => {
    const store = watchedStore();
    const table = await open(location, { store });
    await rowsOf(table.search(requestId(70_001), { columns: ['msg'] }));
    store.calls.length = 0;

    const stats = await statsOf(table.search(requestId(75_000), { columns: ['msg'] }));
    const ranges = store.calls
      .filter(({ method }) => method === 'readRanges')
      .flatMap((call) => call.argument);
    expect(stats).toMatchObject({ rowsMatched: 1, filesTotal: 5, filesRead: 1, blocksRead: 1 });
    expect(stats.requests).toBe(
      ranges.length + store.calls.filter(({ method }) => method !== 'readRanges').length,
    );
    expect(stats.bytesRead).toBe(ranges.reduce((total, { length }) => total + length, 0));
    expect(stats.requests).toBeLessThanOrEqual(40);
    expect(stats.bytesRead).toBeLessThan(1 << 20);
  });

  test('a warm lookup lists neither the log nor the index, which grow with their history', async () => {
    const store = watchedStore();
    const table = await open(location, { store });
    await table.count(requestId(1));
    store.calls.length = 0;
    await table.count(requestId(2));
    const listed = store.calls.filter(({ method }) => method === 'list');
    expect(listed.map((call) => call.location)).toEqual([`${location}/_search_index`]);
  });

  test('a limit stops early', async () => {
    const table = await open(location);
    for (const results of [table.search('answered', { limit: 3 }), table.cat({ limit: 3 })]) {
      expect(await idsOf(results)).toEqual([0, 1, 2]);
      expect(results.stats).toMatchObject({ rowsMatched: 3, filesRead: 1 });
      expect(results.stats.bytesRead).toBeLessThan(1 << 20);
    }
    expect(await table.count('answered', { limit: 50_000 })).toBe(50_000);
    expect(await statsOf(table.cat({ limit: 0 }))).toMatchObject({ rowsMatched: 0, filesRead: 0 });
  });

  test('a consumer that stops reads no further', async () => {
    const results = (await open(location)).cat();
    const batches = results.jsonLines();
    await batches.next();
    await batches.return();
    const { requests } = results.stats;
    await (await open(location)).count('x');
    expect(results.stats.requests).toBe(requests);
  });

  test.each([
    ['ok', { columns: ['msg'] }, 'too short'],
    ['answered', { columns: ['msg'] }, 'Most blocks contain'],
    ['nowhere to be found', {}, 'No index covers detail'],
    ['nowhere to be found', { useIndex: false }, 'turned off'],
  ])('a scan for %s with %j says why', async (pattern, options, why) => {
    const results = (await open(location)).search(pattern, options);
    await results.count();
    expect(results.stats.whyScanned).toContain(why);
  });
});

test('among many files, one open table reads those with hits and those that the index lacks', async () => {
  const location = scratch();
  for (let id = 0; id < 12; id++)
    await append(location, [...logRows(1, id), ...logRows(1, 100 + (id % 4))]);
  const table = await open(location);
  const lookUp = async (pattern, options) => {
    const results = table.search(pattern, options);
    return [await idsOf(results), results.stats.filesRead];
  };
  expect(await lookUp(requestId(7))).toEqual([[7], 12]);
  await table.createIndex('by_msg', { columns: ['msg'] });
  expect(await lookUp(requestId(7), { columns: ['msg'] })).toEqual([[7], 1]);
  expect(await lookUp(requestId(7))).toEqual([[7], 12]);
  await table.createIndex('by_detail', { columns: ['detail'] });
  expect(await lookUp(requestId(101))).toEqual([[101, 101, 101], 3]);
  expect(await lookUp(`${requestId(9)}|${requestId(2)}`, { mode: 'regex' })).toEqual([[2, 9], 2]);

  await append(location, logRows(1, 7));
  expect(await lookUp(requestId(7))).toEqual([[7, 7], 2]);
  expect(await lookUp(requestId(8))).toEqual([[8], 2]);
  for (const name of ['by_msg', 'by_detail']) await table.refreshIndex(name);
  expect(await lookUp(requestId(8))).toEqual([[8], 1]);
  await table.dropIndex('by_msg');
  expect(await lookUp(requestId(8))).toEqual([[8], 13]);
});

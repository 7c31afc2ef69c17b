import { cpSync, mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { collect } from '@lakegrep/core/internal';
import { iceberg } from '@lakegrep/iceberg';
import { startPyiceberg } from '@lakegrep/peers';
import { createStore } from '@lakegrep/storage';
import {
  byId,
  coded,
  idsOf,
  rowsOf,
  useDeltalake,
  useScratch,
  watchedStore,
} from '@lakegrep/test-kit';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { expectRightSearches } from './against-a-scan.js';
import { expectRightFilters, filterFor, range, valueOf } from './file-filters.js';
import { logRows, open, requestId } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const warehouse = scratch('warehouse');
mkdirSync(warehouse);
const peer = startPyiceberg(warehouse);
afterAll(() => peer.stop());

const store = createStore();
let tables = 0;
async function newTable(properties = {}, types = { id: 'int64', msg: 'string', detail: 'string' }) {
  const name = `t${tables++}`;
  const location = await peer.call('create', { name, types, properties });
  return { location, call: (operation, args) => peer.call(operation, { name, ...args }) };
}

describe.each(['1', '2'])('a version %s table from pyiceberg', (version) => {
  test('keeps its rows and its index through deletes, renames and new partitioning', async () => {
    const { location, call } = await newTable({ 'format-version': version });
    const table = await open(location);
    expect(await rowsOf(table.cat())).toEqual([]);

    const first = await call('append', { rows: logRows(30_000) });
    await table.createIndex('ix');
    await call('partition_by', { column: 'detail', transform: 'identity' });
    await call('append', { rows: logRows(100, 30_000) });
    await call('delete', { where: 'id = 30050' });
    await call('rename_column', { old: 'msg', new: 'message' });
    expect(byId(await rowsOf(table.cat()))).toEqual(byId(await call('read')));

    const results = table.search(requestId(20_000), { columns: ['message'] });
    expect(await idsOf(results)).toEqual([20_000]);
    expect(results.stats.blocksRead).toBe(1);
    await table.refreshIndex('ix');
    expect(await table.count(requestId(30_050))).toBe(0);
    expect(await rowsOf(table.search(requestId(5), { atVersion: BigInt(first) }))).toEqual(
      logRows(1, 5),
    );
    await expect(table.count('x', { atVersion: BigInt(first) + 1n })).rejects.toThrow(
      coded('VERSION_NOT_FOUND'),
    );
  });
});

test.each(['gzip', 'snappy', 'zstd', 'null'])(
  'manifests compressed with %s are read',
  async (codec) => {
    const { location, call } = await newTable({ 'write.avro.compression-codec': codec });
    await call('append', { rows: logRows(3) });
    expect(await rowsOf((await open(location)).cat())).toEqual(logRows(3));
  },
);

test('it opens by a metadata file, and by a new path with its index', async () => {
  const { location, call } = await newTable();
  await call('append', { rows: logRows(10) });
  const earlier = await call('metadata_file');
  await call('append', { rows: logRows(10, 10) });
  await (await open(earlier)).createIndex('ix');
  expect(await (await open(earlier)).count('')).toBe(10);
  await (await open(location)).refreshIndex('ix');

  const copy = scratch();
  cpSync(location, copy, { recursive: true });
  for (const name of readdirSync(`${location}/data`)) truncateSync(`${location}/data/${name}`);
  const results = (await open(copy)).search(requestId(15));
  expect(await idsOf(results)).toEqual([15]);
  expect(results.stats).toMatchObject({ filesRead: 1, filesUnindexed: 0 });
});

test('a file with no field ids is read through the name mapping', async () => {
  const { location, call } = await newTable();
  const path = scratch('imported.parquet');
  await deltalake('write_parquet', { path, rows: logRows(5) });
  await call('add_files', { paths: [path] });
  await call('rename_column', { old: 'msg', new: 'message' });
  const table = await open(location);
  expect(await rowsOf(table.cat())).toEqual(await call('read'));
  await expectRightSearches(table, 'ngram');
});

describe('the index of a table with a name mapping', () => {
  /** One file has ids, and one has none. */
  async function mixedTable() {
    const { location, call } = await newTable();
    const path = scratch('imported.parquet');
    await call('append', { rows: logRows(5, 5) });
    await deltalake('write_parquet', { path, rows: logRows(5) });
    await call('add_files', { paths: [path] });
    const table = await open(location);
    await table.createIndex('ix');
    return { table, location, call };
  }

  test('outlives the coming of the mapping', async () => {
    const { location, call } = await newTable();
    const path = scratch('imported.parquet');
    await call('append', { rows: logRows(5, 5) });
    const table = await open(location);
    await table.createIndex('ix');
    await deltalake('write_parquet', { path, rows: logRows(5) });
    await call('add_files', { paths: [path] });
    expect(await table.refreshIndex('ix')).toMatchObject({ filesAdded: 1, filesStale: 0 });
  });

  test('still counts if it lists files by their own ids', async () => {
    const { table, location } = await mixedTable();
    await table.dropIndex('ix');
    const unlabelled = {
      name: 'Iceberg',
      async open(store, at) {
        const snapshot = await (await iceberg.open(store, at)).snapshot(store);
        const files = snapshot.files.map((file) => ({ ...file, bareId: undefined }));
        return { snapshot: async () => ({ ...snapshot, files }) };
      },
    };
    await (await open(location, { formats: [unlabelled] })).createIndex('ix');
    const results = table.search(requestId(3));
    expect(await idsOf(results)).toEqual([3]);
    expect(results.stats).toMatchObject({ filesRead: 1, filesUnindexed: 0 });
  });

  test('outlives renames', async () => {
    const { table, call } = await mixedTable();
    await call('rename_column', { old: 'msg', new: 'message' });
    await call('rename_column', { old: 'message', new: 'text' });
    const results = table.search(requestId(3), { columns: ['text'] });
    expect(await idsOf(results)).toEqual([3]);
    expect(results.stats).toMatchObject({ filesRead: 1, filesUnindexed: 0 });
    expect(await table.refreshIndex('ix', { full: true })).toMatchObject({
      filesAdded: 0,
      filesIndexed: 2,
      filesStale: 0,
    });
  });

  test('is not trusted for a file whose columns the mapping has swapped', async () => {
    const { table, call } = await mixedTable();
    const mapping = ['id', 'detail', 'msg'].map((name, at) => ({
      'field-id': at + 1,
      names: [name],
    }));
    await call('set_property', {
      key: 'schema.name-mapping.default',
      value: JSON.stringify(mapping),
    });
    const results = table.search(requestId(3), { columns: ['detail'] });
    expect(await idsOf(results)).toEqual([3]);
    expect(results.stats.filesUnindexed).toBe(1);
    expect(await table.refreshIndex('ix')).toMatchObject({ filesAdded: 1, filesStale: 1 });
    await expectRightSearches(table, 'ngram');
  });
});

test("an imported file's bounds in Spark's old calendar lose no row", async () => {
  const types = { day: 'date32' };
  const path = scratch('imported.parquet');
  const { location, call } = await newTable({}, types);
  const metadata = { 'org.apache.spark.version': '2.4.8' };
  await deltalake('write_parquet', { path, rows: [{ day: '1000-01-06' }], types, metadata });
  await call('add_files', { paths: [path] });
  const found = (await open(location)).cat({ until: '1000-01-03' });
  expect(await rowsOf(found)).toEqual([{ day: '1000-01-01' }]);
});

test('a snapshot id that no double holds is read and compared exactly', async () => {
  const { location, call } = await newTable();
  const id = await call('append', { rows: logRows(1) });
  await call('append', { rows: logRows(1, 1) });
  const file = await call('metadata_file');
  writeFileSync(file, readFileSync(file, 'utf8').replaceAll(`:${id}`, ':9007199254740993'));
  const table = await open(location);
  expect(await idsOf(table.cat({ atVersion: 9007199254740993n }))).toEqual([0]);
  await expect(table.cat({ atVersion: 9007199254740992n }).count()).rejects.toThrow(
    coded('VERSION_NOT_FOUND'),
  );
});

test.each([{}, { 'write.metadata.metrics.default': 'none' }])(
  'a range of times skips files, with %j',
  async (properties) => {
    const { location, call } = await newTable(properties, { id: 'int64', at: 'timestamp[us]' });
    await call('partition_by', { column: 'at', transform: 'day' });
    await call('append', { rows: [1, 2, 3].map((id) => ({ id, at: `2026-01-0${id}T12:00:00` })) });
    const results = (await open(location)).cat({
      since: '2026-01-02T06:00:00Z',
      until: '2026-01-03',
    });
    expect(await idsOf(results)).toEqual([2]);
    expect(results.stats).toMatchObject({ filesTotal: 3, filesRead: 1 });
  },
);

describe('filters on files', () => {
  const types = { n: 'int32', big: 'int64', s: 'string', day: 'date32', at: 'timestamp[us]' };
  const TRANSFORMS = {
    n: ['identity', 'truncate[10]', 'bucket[64]'],
    big: ['truncate[7]', 'bucket[64]'],
    s: ['identity', 'truncate[2]', 'bucket[64]'],
    day: ['identity', 'year', 'bucket[64]'],
    at: ['identity', 'month', 'day', 'hour', 'bucket[64]'],
  };
  const specs = Object.entries(TRANSFORMS).flatMap(([column, all]) =>
    all.map((transform) => [column, transform]),
  );
  const days = ['1899-12-31', '1968-12-31', '1969-12-31', '1970-01-01', '2024-02-29', '2024-03-01'];
  const times = ['00:00:00', '00:59:59.999999', '01:00:00', '23:59:59.999999'];
  const long = 'a string of more than sixteen characters';
  const values = {
    n: [-(2 ** 31) + 20, -11, -10, -1, 0, 9, 10, 2 ** 31 - 1],
    big: [-(2 ** 52), -8, -7, -1, 0, 6, 7, 2 ** 40],
    s: ['', 'a', 'ab', 'abc', 'abcde', 'é', '\uffff', '😀😀😀', `${long} 1`, `${long} 2`],
    day: days,
    at: days.flatMap((day) => times.map((time) => `${day}T${time}`)),
  };
  const anyRow = fc.record(
    Object.fromEntries(
      Object.entries(values).map(([column, all]) => [
        column,
        fc.option(fc.constantFrom(...all), { freq: 12 }),
      ]),
    ),
  );

  test('leave out no wanted row, under every transform and after a column is widened', async () => {
    const { location, call } = await newTable({}, types);
    const mixed = [specs[1], specs[6], specs[13]];
    for (const [seed, fields] of [[], ...specs.map((spec) => [spec]), mixed].entries()) {
      await call('repartition', { fields });
      if (fields === mixed) await call('widen_to_long', { column: 'n' });
      await call('append', { rows: fc.sample(anyRow, { seed, numRuns: 6, unbiased: true }) });
    }
    await call('delete', { where: 'big = 6' });
    const leftOut = await expectRightFilters(store, () => iceberg.open(store, location), 1500);
    expect(leftOut).toBeGreaterThan(1500 * 30);
  });

  test('skip manifests and files by every transform, with no statistics', async () => {
    const { location, call } = await newTable({ 'write.metadata.metrics.default': 'none' }, types);
    const rows = [
      { n: -5, big: -(2 ** 40), s: 'über', day: '1971-01-01', at: '1971-01-01T00:00:00' },
      { n: 34, big: 34, s: 'iceberg', day: '2017-11-16', at: '2017-11-16T22:31:08.000001' },
    ];
    const known = new Set();
    for (const [column, transform] of specs) {
      await call('repartition', { fields: [[column, transform]] });
      await call('append', { rows });
      const outline = await (await iceberg.open(store, location)).outline(store);
      const field = outline.schema.find(({ name }) => name === column);
      const newFiles = async (filter) =>
        (await outline.fetchFiles(undefined, filter)).files.filter(({ id }) => !known.has(id));
      const wanted = rows.map((row) => filterFor(field, valueOf(field, String(row[column]))));
      const [first, second] = await Promise.all(wanted.map(newFiles));
      expect([first.length, second.length], `${transform} of ${column}`).toEqual([1, 1]);
      expect(first[0].id).not.toBe(second[0].id);
      for (const { id } of await newFiles()) known.add(id);
    }
  });

  test('keep a file that was imported without statistics, and so given a null partition', async () => {
    const timed = { at: 'timestamp[us]' };
    const path = scratch('imported.parquet');
    const { location, call } = await newTable({ 'write.metadata.metrics.default': 'none' }, timed);
    await call('partition_by', { column: 'at', transform: 'day' });
    await deltalake('write_parquet', { path, rows: [{ at: '2026-01-02T12:00:00' }], types: timed });
    await call('add_files', { paths: [path] });
    expect(await (await open(location)).cat({ since: '2026-01-02' }).count()).toBe(1);
  });
});

describe('a table with a manifest for each day', () => {
  const dayOf = (day) => `2026-01-${String(day).padStart(2, '0')}`;
  const during = (day) => ({ since: dayOf(day), until: dayOf(day + 1) });

  async function dailyTable(days, fields) {
    const { location, call } = await newTable({}, { id: 'int64', at: 'timestamp[us]' });
    await call('repartition', { fields });
    const append = (id) => call('append', { rows: [{ id, at: `${dayOf(id)}T12:00:00` }] });
    for (let day = 1; day <= days; day++) await append(day);
    const watched = watchedStore();
    /** How many manifests were read since the last call. */
    const manifestsRead = () =>
      watched.calls.splice(0).filter((each) => /-m\d+\.avro$/.test(each.location)).length;
    return { location, append, watched, manifestsRead };
  }

  test.each([3, 12])('of %i has one read for one day, and one for a new snapshot', async (days) => {
    const { location, append, watched, manifestsRead } = await dailyTable(days, [['at', 'day']]);
    const table = await open(location, { store: watched });
    expect(manifestsRead()).toBe(0);
    const results = table.cat(during(2));
    expect(await idsOf(results)).toEqual([2]);
    expect(results.stats).toMatchObject({ filesTotal: days, filesRead: 1 });
    expect(manifestsRead()).toBe(1);

    await append(2);
    expect(await idsOf(table.cat(during(2)))).toEqual([2, 2]);
    expect(manifestsRead()).toBe(1);
    expect(await table.cat().count()).toBe(days + 1);
    expect(manifestsRead()).toBe(days - 1);
    await append(3);
    expect(await table.cat().count()).toBe(days + 2);
    expect(manifestsRead()).toBe(1);
  });

  test('gives the same snapshot for the same files, and keeps none that it streams', async () => {
    const { location, watched, manifestsRead } = await dailyTable(3, []);
    const source = await iceberg.open(watched, location);
    const outline = await source.outline(watched);
    for (let pass = 0; pass < 2; pass++) {
      expect((await collect(outline.fileBatches())).flat()).toHaveLength(3);
      expect(manifestsRead()).toBe(3);
    }
    const fetch = async (filter) => (await source.outline(watched)).fetchFiles(undefined, filter);
    const [id] = outline.schema;
    const later = await fetch(range(id, 2n, 5n));
    expect([later.files.length, later.fileCount]).toEqual([2, 3]);
    expect(await fetch(range(id, 2n, 6n))).toBe(later);
    expect(await fetch()).toBe(await source.snapshot(watched));
    expect(await fetch(range(id, 0n, 6n))).toBe(await fetch());
  });
});

test('a manifest that is cut short anywhere is an error, never fewer rows', async () => {
  const { location, call } = await newTable();
  await call('append', { rows: logRows(3) });
  for (const name of readdirSync(`${location}/metadata`).filter((file) => file.endsWith('.avro'))) {
    const path = `${location}/metadata/${name}`;
    const whole = readFileSync(`${location}/metadata/${name}`);
    const headerEnd = whole.indexOf(whole.subarray(-16)) + 16;
    for (const length of [
      0,
      3,
      100,
      headerEnd,
      headerEnd + 5,
      whole.length - 16,
      whole.length - 1,
    ]) {
      writeFileSync(path, whole.subarray(0, length));
      for (const list of [
        (outline) => outline.fetchFiles(),
        (outline) => outline.fetchFiles(undefined, range(outline.schema[0], 1n)),
        (outline) => collect(outline.fileBatches()),
      ]) {
        const listing = iceberg.open(store, location).then((source) => source.outline(store));
        await expect(listing.then(list), `${length}`).rejects.toThrow(
          coded('ICEBERG_METADATA_CORRUPT'),
        );
      }
    }
    writeFileSync(path, whole);
  }
});

test('following it gives new rows, and not those that a delete rewrote', async () => {
  const { location, call } = await newTable();
  await call('append', { rows: logRows(3) });
  const results = (await open(location)).search('answered', { follow: true, limit: 4 });
  await results.shape();
  await call('delete', { where: 'id = 1' });
  await call('append', { rows: logRows(1, 3) });
  expect(await idsOf(results)).toEqual([0, 1, 2, 3]);
});

test('a folder that still holds a dropped table is refused, and the new one opens by its file', async () => {
  const { location, call } = await newTable();
  for (const id of [1, 2]) await call('append', { rows: logRows(1, id) });
  await call('drop');
  await call('create', { types: { id: 'int64' }, properties: {} });
  await call('append', { rows: [{ id: 3 }] });
  await expect(open(location)).rejects.toThrow(
    coded('ICEBERG_METADATA_CORRUPT', 'more than one table'),
  );
  await expect(open(`${location}/data`)).rejects.toThrow(
    coded('TABLE_NOT_FOUND', '.metadata.json'),
  );
  expect(await idsOf((await open(await call('metadata_file'))).cat())).toEqual([3]);
});

test('a metadata file that is kept away from its table opens it', async () => {
  const { call } = await newTable({ 'write.metadata.path': scratch('elsewhere') });
  await call('append', { rows: logRows(2) });
  expect(await idsOf((await open(await call('metadata_file'))).cat())).toEqual([0, 1]);
});

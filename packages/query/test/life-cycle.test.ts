import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { LakegrepError } from '@lakegrep/core';
import {
  addition,
  coded,
  creation,
  idsOf,
  useDeltalake,
  useScratch,
  watchedStore,
  writeCommit,
} from '@lakegrep/test-kit';
import { describe, expect, test, vi } from 'vitest';
import { append, logRows, open, requestId } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const filesOf = (location, kind = '') =>
  readdirSync(`${location}/_search_index/ix`)
    .filter((name) => name.startsWith(kind))
    .map((name) => `${location}/_search_index/ix/${name}`);
const dataReads = (store) =>
  new Set(store.calls.map((call) => call.location).filter((path) => path.endsWith('.parquet')));

/** Three files of 100 rows, under the index `ix`. */
async function indexed(options) {
  const location = scratch();
  for (const first of [0, 100, 200]) await append(location, logRows(100, first));
  const table = await open(location, options);
  await table.createIndex('ix', { columns: ['msg'] });
  return { location, table };
}

async function lookUp(table, id) {
  const results = table.search(requestId(id), { columns: ['msg'] });
  return { ids: await idsOf(results), ...results.stats };
}

test('create, describe, list and drop', async () => {
  const { location, table } = await indexed();
  await table.createIndex('Words', { tokenizer: 'split' });
  expect(await table.listIndexes()).toMatchObject([
    {
      name: 'ix',
      columns: ['msg'],
      tokenizer: 'ngram',
      ngramSize: 5,
      filesIndexed: 3,
      filesUnindexed: 0,
      filesStale: 0,
    },
    { name: 'Words', columns: ['msg', 'detail'], tokenizer: 'split', minTokenLength: 3 },
  ]);
  expect((await table.describeIndex('IX')).indexBytes).toBe(
    readFileSync(filesOf(location, 'segment')[0]).length,
  );

  await expect(table.createIndex('IX')).rejects.toThrow(coded('INDEX_ALREADY_EXISTS'));
  expect(await table.createIndex('ix', { ifNotExists: true })).toMatchObject({
    columns: ['msg'],
    filesAdded: 0,
  });

  expect(await table.dropIndex('ix')).toBe(true);
  expect(readdirSync(`${location}/_search_index`)).toEqual(['words']);
  expect(await table.dropIndex('ix', { ifExists: true })).toBe(false);
  for (const call of ['dropIndex', 'refreshIndex', 'describeIndex']) {
    await expect(table[call]('ix')).rejects.toThrow(coded('INDEX_NOT_FOUND', 'Choose from Words'));
  }
});

test.each([
  ['../up', {}, 'INVALID_ARGUMENT'],
  ['new', { ngramSize: 11 }, 'SEARCH_INDEX_INVALID_PARAMETERS'],
  ['new', { columns: ['nope'] }, 'COLUMN_NOT_FOUND'],
  ['new', { columns: ['id'] }, 'COLUMN_NOT_SEARCHABLE'],
])('creating %s with %j is %s, and leaves nothing', async (name, options, code) => {
  const location = scratch();
  await append(location, logRows(1));
  await expect((await open(location)).createIndex(name, options)).rejects.toThrow(coded(code));
  expect(existsSync(`${location}/_search_index`)).toBe(false);
});

test('a refresh reads only the new files', async () => {
  const store = watchedStore();
  const { location, table } = await indexed({ store });
  await append(location, logRows(100, 300));
  expect(await lookUp(table, 350)).toMatchObject({ ids: [350], filesRead: 1, filesUnindexed: 1 });
  expect((await lookUp(table, 50)).whyScanned).toContain('Refresh it');

  store.calls.length = 0;
  expect(await table.refreshIndex('ix')).toMatchObject({
    filesAdded: 1,
    filesIndexed: 4,
    filesUnindexed: 0,
  });
  expect(dataReads(store).size).toBe(1);
  expect(await lookUp(table, 50)).toMatchObject({ ids: [50], filesRead: 1, filesUnindexed: 0 });
});

test('after another engine compacts, a row is found once at every step', async () => {
  const store = watchedStore();
  const { location, table } = await indexed({ store });
  await deltalake('compact', { table: location });
  expect(await lookUp(table, 150)).toMatchObject({ ids: [150], filesUnindexed: 1 });

  const refreshed = await table.refreshIndex('ix');
  expect(refreshed).toMatchObject({ filesIndexed: 1, filesStale: 3 });
  expect(await lookUp(table, 150)).toMatchObject({ ids: [150], filesUnindexed: 0 });

  store.calls.length = 0;
  const purged = await table.refreshIndex('ix', { full: true });
  expect(purged).toMatchObject({ filesIndexed: 1, filesStale: 0 });
  expect(purged.indexBytes).toBeLessThan(refreshed.indexBytes);
  expect(dataReads(store).size).toBe(0);
  expect(await lookUp(table, 150)).toMatchObject({ ids: [150], filesUnindexed: 0 });
  expect(await idsOf(table.search(requestId(150), { atVersion: 2 }))).toEqual([150]);
});

test('a full refresh keeps the live files of a segment', async () => {
  const { location, table } = await indexed();
  await deltalake('delete', { table: location, where: 'id < 100' });
  expect(await table.refreshIndex('ix', { full: true })).toMatchObject({
    filesAdded: 0,
    filesIndexed: 2,
    filesStale: 0,
  });
  expect(await lookUp(table, 250)).toMatchObject({ ids: [250], filesRead: 1 });
});

test('after an update and no refresh, only the new value is found', async () => {
  const location = scratch();
  await append(location, [
    { id: 1, msg: 'old value' },
    { id: 2, msg: 'other' },
  ]);
  const table = await open(location);
  await table.createIndex('ix');
  await deltalake('update', { table: location, where: 'id = 1', values: { msg: 'new value' } });
  expect([await table.count('old value'), await table.count('new value')]).toEqual([0, 1]);
});

test('many refreshes leave few segments, which still prune', async () => {
  const { location, table } = await indexed();
  for (let first = 300; first < 4300; first += 100) {
    await append(location, logRows(100, first));
    expect((await table.refreshIndex('ix')).segments).toBeLessThanOrEqual(8);
  }
  for (let id = 0; id < 4300; id += 97)
    expect(await lookUp(table, id)).toMatchObject({ ids: [id], filesRead: 1 });
});

test('a slow build publishes as it goes, and a refresh or the same create carries on from there', async () => {
  const location = scratch();
  for (let file = 0; file < 120; file++) await append(location, logRows(2, 2 * file));
  const controller = new AbortController();
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now());
  const onProgress = ({ doneBytes, totalBytes }) => {
    clock.mockReturnValue(Date.now() + 60_000);
    if (doneBytes > 0.8 * totalBytes) controller.abort(new Error('killed'));
  };
  const table = await open(location);
  const building = table.createIndex('ix', { signal: controller.signal, onProgress });
  await expect(building.finally(() => clock.mockRestore())).rejects.toThrow('killed');

  const { filesIndexed } = await table.describeIndex('ix');
  expect(filesIndexed).toBeGreaterThan(0);
  const indexDir = scratch();
  cpSync(`${location}/_search_index`, indexDir, { recursive: true });
  const finished = { filesAdded: 120 - filesIndexed, filesUnindexed: 0 };
  expect(await (await open(location, { indexDir })).createIndex('ix')).toMatchObject(finished);
  expect(await table.refreshIndex('ix')).toMatchObject(finished);
  expect(await lookUp(table, 7)).toMatchObject({ ids: [7], filesRead: 1 });
  await expect(table.createIndex('ix')).rejects.toThrow(coded('INDEX_ALREADY_EXISTS'));
});

test('a create that stops at any of its writes can be run again, but not with other settings', async () => {
  const location = scratch();
  await append(location, logRows(100));
  const settings = { columns: ['msg', 'detail'], ngramSize: 4 };
  const others = [{ columns: ['msg'] }, { ngramSize: 5 }, { autoRefresh: true }];
  // The claim, the segment, its manifest, and the manifest that says that the build has ended.
  for (let allowed = 0; allowed < 4; allowed++) {
    let writes = 0;
    const store = watchedStore(({ method }) => {
      if (method === 'putIfAbsent' && writes++ >= allowed) throw new Error('killed');
    });
    const indexDir = scratch();
    const failing = await open(location, { store, indexDir });
    await expect(failing.createIndex('ix', settings)).rejects.toThrow('killed');

    const table = await open(location, { indexDir });
    for (const other of allowed > 0 ? others : []) {
      await expect(table.createIndex('ix', { ...settings, ...other })).rejects.toThrow(
        coded('INDEX_ALREADY_EXISTS', 'unfinished index ix with other settings'),
      );
    }
    expect(
      await table.createIndex('ix', { ...settings, columns: ['detail', 'msg'] }),
    ).toMatchObject({
      filesAdded: allowed < 3 ? 1 : 0,
      filesUnindexed: 0,
    });
    await expect(table.createIndex('ix', settings)).rejects.toThrow(coded('INDEX_ALREADY_EXISTS'));
  }
});

test('refreshes can race each other', async () => {
  const { location, table } = await indexed();
  await append(location, logRows(100, 300));
  await Promise.all([1, 2, 3].map(async () => (await open(location)).refreshIndex('ix')));
  expect(await lookUp(table, 350)).toMatchObject({ ids: [350], filesUnindexed: 0 });
  expect(await table.refreshIndex('ix', { full: true })).toMatchObject({
    segments: 1,
    filesIndexed: 4,
  });
});

test('files that are out of use go after an hour, and no others', async () => {
  const { location, table } = await indexed();
  await deltalake('compact', { table: location });
  await table.refreshIndex('ix', { full: true });
  writeFileSync(`${location}/_search_index/ix/notes.txt`, 'mine');
  expect(filesOf(location, 'segment')).toHaveLength(2);

  const earlier = Date.now() / 1000 - 3700;
  for (const file of filesOf(location)) utimesSync(file, earlier, earlier);
  await table.refreshIndex('ix');
  expect(filesOf(location).map((file) => /\/(\w+)[^/]*$/.exec(file)[1])).toEqual([
    'notes',
    'segment',
    'version',
  ]);
  expect(await lookUp(table, 150)).toMatchObject({ ids: [150], filesUnindexed: 0 });
});

test('a drop that is cut short counts, and its index is never read again', async () => {
  const { location } = await indexed();
  const failing = watchedStore(({ method }) => {
    if (method === 'delete') throw new LakegrepError('STORAGE_FAILURE', 'killed');
  });
  await expect((await open(location, { store: failing })).dropIndex('ix')).rejects.toThrow(
    'killed',
  );
  const [first] = filesOf(location, 'segment');

  const store = watchedStore();
  const table = await open(location, { store });
  expect(await table.listIndexes()).toEqual([]);
  await table.createIndex('ix', { columns: ['detail'] });
  expect(await table.count('shard 15', { columns: ['detail'] })).toBe(12);
  expect(store.calls.map((call) => call.location)).not.toContain(first);
});

test('a refresh whose index is dropped while it writes says so', async () => {
  const { location, table } = await indexed();
  await append(location, logRows(100, 300));
  // The new data file is first read once the segment for it has been started.
  const store = watchedStore(
    async (call) => call.location.endsWith('.parquet') && table.dropIndex('ix', { ifExists: true }),
  );
  const refreshing = (await open(location, { store })).refreshIndex('ix');
  await expect(refreshing).rejects.toThrow(coded('CONCURRENT_MODIFICATION', 'was dropped'));
  expect(await table.listIndexes()).toEqual([]);
});

test('a copied table keeps its index', async () => {
  const copy = scratch();
  cpSync((await indexed()).location, copy, { recursive: true });
  expect(await lookUp(await open(copy), 150)).toMatchObject({
    ids: [150],
    filesRead: 1,
    filesUnindexed: 0,
  });
});

test('a table made again with the same file names gives only its new rows', async () => {
  const location = scratch();
  const indexDir = scratch('indexes');
  const write = async (id, msg) => {
    rmSync(location, { recursive: true, force: true });
    await deltalake('write_parquet', {
      path: `${location}/data.parquet`,
      rows: [{ msg }],
      compression: 'none',
    });
    writeCommit(location, 0, [
      ...creation({ msg: 'string' }, { id }),
      addition(location, 'data.parquet'),
    ]);
  };
  await write('first', 'old needle');
  const table = await open(location, { indexDir });
  await table.createIndex('ix');
  expect(await table.count('old needle')).toBe(1);
  expect(readdirSync(location)).not.toContain('_search_index');

  await write('second table', 'new needle');
  const counts = async () => [await table.count('old needle'), await table.count('new needle')];
  expect(await counts()).toEqual([0, 1]);
  expect(await table.refreshIndex('ix')).toMatchObject({ filesAdded: 1, filesStale: 0 });
  expect(await counts()).toEqual([0, 1]);
});

describe('damage', () => {
  const flip = (at) => (file) => {
    const bytes = readFileSync(file);
    bytes[Math.floor(at * (bytes.length - 1))] ^= 0x10;
    writeFileSync(file, bytes);
  };

  test.each([
    ['a flipped bit in the postings', 'segment', flip(0.01)],
    ['a flipped bit in the directory', 'segment', flip(0.999)],
    ['a segment cut short', 'segment', (file) => truncateSync(file, 100)],
    ['a missing segment', 'segment', rmSync],
    ['a flipped bit in the manifest', 'version', flip(0.5)],
    ['an empty manifest', 'version', (file) => truncateSync(file, 0)],
  ])('%s costs a warning and no row, and a refresh repairs it', async (_, kind, harm) => {
    const { location } = await indexed();
    // The last manifest only marks the build as finished. The one before it adds the segment.
    rmSync(filesOf(location, 'version').at(-1));
    harm(filesOf(location, kind).at(-1));

    const warnings = [];
    const table = await open(location, { onWarning: (warning) => warnings.push(warning) });
    expect(await lookUp(table, 150)).toMatchObject({ ids: [150], filesUnindexed: 3 });
    expect(warnings).toEqual([coded('INDEX_CORRUPT')]);

    await table.refreshIndex('ix');
    expect(await lookUp(await open(location), 150)).toMatchObject({ ids: [150], filesRead: 1 });
  });

  test('an index with no whole manifest can still be dropped', async () => {
    const { location } = await indexed();
    filesOf(location, 'version').forEach(flip(0.5));
    const table = await open(location, { onWarning: () => undefined });
    expect((await lookUp(table, 150)).ids).toEqual([150]);
    await expect(table.refreshIndex('ix')).rejects.toThrow(
      coded('INDEX_CORRUPT', 'Drop the index'),
    );
    expect(await table.dropIndex('ix')).toBe(true);
  });
});

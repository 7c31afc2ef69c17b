import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { LakegrepError } from '@lakegrep/core';
import { coded, idsOf, useDeltalake, useScratch, watchedStore } from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { Days, MARKED, oneDay, ROWS_PER_DAY, SCALED, writeDayFiles } from './days.js';
import { eagerCluster } from './eager-cluster.js';
import { open, requestId } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const files = scratch('days');
beforeAll(() => writeDayFiles(files, deltalake));

const MERGE = { ...SCALED, merge: true };
const isSegmentWrite = ({ method, location }) =>
  method === 'putIfAbsent' && location.includes('/segment-');
const segmentsIn = ({ location }) =>
  readdirSync(`${location}/_search_index/ix`).filter((name) => name.startsWith('segment-'));

/** The marked id is found in one block, and another once in each of the usual days. */
async function expectAnswers(table, usualDays, hasMarked = true) {
  const results = table.search(requestId(MARKED.id));
  expect(await idsOf(results)).toEqual(hasMarked ? [MARKED.id] : []);
  expect(results.stats).toMatchObject({ filesRead: Number(hasMarked), filesUnindexed: 0 });
  expect(await table.count(requestId(ROWS_PER_DAY - 1))).toBe(usualDays);
}

/** An index with a segment for each day. Alone, an ordinary refresh of one day merges only a few. */
async function unmerged(count) {
  const days = new Days(scratch(), files).add(0, 1);
  const table = await open(days.location);
  await table.createIndex('ix', SCALED);
  for (let day = 1; day < count; day++) {
    days.add(day, day + 1);
    await table.refreshIndex('ix', SCALED);
  }
  return { days, table };
}

test('a new index is merged into four segments in time order, and takes no more room than those', async () => {
  const days = new Days(scratch(), files).add(45, 90).add(0, 45);
  const table = await open(days.location);
  const stages = new Set();
  const built = await table.createIndex('ix', {
    ...SCALED,
    onProgress: ({ stage }) => stages.add(stage),
  });
  expect(built).toMatchObject({ segments: 4, filesIndexed: 90 });
  expect([...stages]).toEqual(['Indexing', 'Merging']);
  expect(segmentsIn(days)).toHaveLength(4);
  await expectAnswers(table, 89);

  for (const day of [0, 45, 89]) {
    const store = watchedStore();
    expect(await (await open(days.location, { store })).count(requestId(7), oneDay(day))).toBe(1);
    const asked = store.calls
      .map(({ location }) => location)
      .filter((path) => path.includes('/segment-'));
    expect(new Set(asked).size).toBe(1);
  }
});

test('an ordinary refresh leaves large merges to one with merge, which reads no table data', async () => {
  const { days, table } = await unmerged(60);
  const before = await table.describeIndex('ix');
  expect(before.segments).toBeGreaterThan(8);
  expect(before.segmentsToMerge).toBeGreaterThan(0);
  await expectAnswers(table, 59);

  const store = watchedStore();
  const after = await (await open(days.location, { store })).refreshIndex('ix', MERGE);
  expect(after.segments).toBeLessThanOrEqual(5);
  expect(store.calls.filter(({ location }) => location.endsWith('.parquet'))).toEqual([]);
  await expectAnswers(table, 59);
});

test('the segments of deleted days leave without a write, and only a part that is cut is rewritten', async () => {
  const days = new Days(scratch(), files).add(0, 90);
  const store = watchedStore();
  const table = await open(days.location, { store });
  const built = await table.createIndex('ix', SCALED);

  days.remove(0, 32);
  expect(await table.refreshIndex('ix', SCALED)).toMatchObject({ segments: 4, filesStale: 32 });
  store.calls.length = 0;
  const purged = await table.refreshIndex('ix', MERGE);
  expect(store.calls.filter(isSegmentWrite)).toEqual([]);
  expect(purged).toMatchObject({ segments: 3, filesIndexed: 58 });
  expect(purged.indexBytes).toBeLessThan(0.7 * built.indexBytes);
  await expectAnswers(table, 58, false);

  expect(await table.refreshIndex('ix', { ...SCALED, full: true })).toMatchObject({
    segments: 3,
    filesStale: 0,
  });
  expect(store.calls.filter(isSegmentWrite)).toHaveLength(1);
  await expectAnswers(table, 58, false);
  expect(await idsOf(table.search(requestId(MARKED.id), { atVersion: 0 }))).toEqual([MARKED.id]);
});

test('under rolling retention, a large segment is not rewritten while its days expire', async () => {
  const days = new Days(scratch(), files).add(0, 90);
  const store = watchedStore();
  const table = await open(days.location, { store });
  await table.createIndex('ix', SCALED);
  store.calls.length = 0;
  days.remove(0, 18);
  expect(await table.refreshIndex('ix', MERGE)).toMatchObject({ segments: 4, filesStale: 18 });
  expect(store.calls.filter(isSegmentWrite)).toEqual([]);

  days.remove(40, 55);
  expect(await table.refreshIndex('ix', MERGE)).toMatchObject({ filesStale: 18 });
});

test('a merge that meets damage drops that segment, and its files are indexed again', async () => {
  const { days, table } = await unmerged(30);
  let hasDamaged = false;
  const store = watchedStore((call) => {
    if (!isSegmentWrite(call) || hasDamaged) return;
    hasDamaged = true;
    for (const name of segmentsIn(days)) {
      const path = `${days.location}/_search_index/ix/${name}`;
      writeFileSync(path, readFileSync(path).fill(0x55, 100, 200));
    }
  });
  const merged = await (await open(days.location, { store })).refreshIndex('ix', MERGE);
  expect(merged.filesAdded).toBeGreaterThan(0);
  expect(await table.verifyIndex('ix')).toMatchObject({ filesIndexed: 30, filesUnindexed: 0 });
  await expectAnswers(table, 29);
});

test('a search and a refresh finish while a merge is held up, and all their work is kept', async () => {
  const { days, table } = await unmerged(30);
  let during;
  const store = watchedStore(async (call) => {
    if (!isSegmentWrite(call) || during) return;
    days.add(30, 31);
    during = await table.refreshIndex('ix', SCALED);
    await expectAnswers(table, 30);
  });
  await (await open(days.location, { store })).refreshIndex('ix', MERGE);
  expect(during).toMatchObject({ filesAdded: 1 });
  expect(await table.verifyIndex('ix')).toMatchObject({ filesIndexed: 31, filesUnindexed: 0 });
  expect((await table.describeIndex('ix')).segments).toBeLessThan(during.segments);
});

test('of two merges of the same segments, the later is thrown away', async () => {
  const { days, table } = await unmerged(30);
  let rival;
  const store = watchedStore(async (call) => {
    if (!isSegmentWrite(call) || rival) return;
    rival = { ...(await table.refreshIndex('ix', MERGE)), stored: segmentsIn(days) };
  });
  const late = await (await open(days.location, { store })).refreshIndex('ix', MERGE);
  expect(late).toMatchObject({ segments: rival.segments, indexBytes: rival.indexBytes });
  expect(segmentsIn(days)).toEqual(rival.stored);
});

test('a purge keeps a segment that was added for a later version than it has seen', async () => {
  const { days, table } = await unmerged(2);
  let hasRaced = false;
  const store = watchedStore(async ({ location }) => {
    if (hasRaced || !location.includes('/segment-')) return;
    hasRaced = true;
    days.add(2, 3);
    await table.refreshIndex('ix', SCALED);
  });
  await (await open(days.location, { store })).refreshIndex('ix', { ...SCALED, full: true });
  expect(await table.describeIndex('ix')).toMatchObject({ filesIndexed: 3, filesUnindexed: 0 });
});

test('a build that fails in its merges goes on from there, and reads no file twice', async () => {
  const days = new Days(scratch(), files).add(0, 90);
  let failAt;
  let writes;
  let isMerging = false;
  const store = watchedStore(({ method }) => {
    const changes = method === 'putIfAbsent' || method === 'delete';
    if (isMerging && changes && writes++ === failAt)
      throw new LakegrepError('STORAGE_FAILURE', 'injected');
  });
  const table = await open(days.location, { store });
  const onProgress = ({ stage, doneBytes, totalBytes }) =>
    (isMerging ||= stage === 'Indexing' && doneBytes === totalBytes);
  // The last batch and its manifest come first. Each later try starts at its merges.
  for (failAt of [2, 1, 2, 3]) {
    writes = 0;
    await expect(table.createIndex('ix', { ...SCALED, onProgress })).rejects.toThrow(
      coded('STORAGE_FAILURE', 'injected'),
    );
    await expectAnswers(table, 89);
  }
  isMerging = false;
  expect(await table.createIndex('ix', SCALED)).toMatchObject({ filesAdded: 0, segments: 4 });
  await table.verifyIndex('ix');
});

test('a search whose segment is merged away under it scans, and reports no damage', async () => {
  const days = new Days(scratch(), files).add(0, 90);
  const stop = new AbortController();
  const onProgress = ({ stage }) => stage === 'Merging' && stop.abort(new Error('killed'));
  const table = await open(days.location);
  await expect(
    table.createIndex('ix', { ...SCALED, onProgress, signal: stop.signal }),
  ).rejects.toThrow('killed');

  let merging;
  const store = watchedStore(
    ({ location }) =>
      location.includes('/segment-') && (merging ??= table.createIndex('ix', SCALED)),
  );
  const results = (await open(days.location, { store })).search(requestId(MARKED.id));
  expect(await idsOf(results)).toEqual([MARKED.id]);
  expect(results.stats.filesUnindexed).toBeGreaterThan(0);
});

test('a cluster makes the merges, from plain data', async () => {
  const { days, table } = await unmerged(30);
  days.remove(5, 7);
  const cluster = eagerCluster();
  const store = watchedStore();
  const merged = await (
    await open(days.location, { store })
  ).refreshIndex('ix', { ...MERGE, ...cluster });
  expect(new Set(cluster.tasks.map(({ kind }) => kind))).toEqual(new Set(['rewrite']));
  expect(store.calls.filter(isSegmentWrite)).toEqual([]);
  expect(merged).toMatchObject({ filesIndexed: 28, filesStale: 0 });
  await expectAnswers(table, 27);
});

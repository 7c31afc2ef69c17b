import { readdirSync, rmSync } from 'node:fs';
import { coded, jsonLinesOf, rowsOf, useScratch } from '@lakegrep/test-kit';
import { beforeAll, describe, expect, test } from 'vitest';
import { sharesOf } from '../src/cluster/cluster.js';
import { CLUSTER } from '../src/internal.js';
import { eagerCluster } from './eager-cluster.js';
import { append, logRows, open, requestId } from './tables.js';

const scratch = useScratch();
const location = scratch();
const columns = ['msg'];

beforeAll(async () => {
  for (const first of [0, 30_000, 60_000]) await append(location, logRows(30_000, first));
});

test('an index from a cluster prunes as a local one does, whatever ran twice', async () => {
  const here = scratch();
  const there = scratch();
  const local = await open(location, { indexDir: here });
  const built = await open(location, { indexDir: there });
  const progress = [];
  const onProgress = ({ doneBytes, totalBytes }) => progress.push(doneBytes / totalBytes);
  await local.createIndex('ix', { columns });
  expect(await built.createIndex('ix', { columns, onProgress, ...eagerCluster() })).toMatchObject({
    filesAdded: 3,
    filesIndexed: 3,
  });
  expect(progress).toEqual([expect.closeTo(1 / 3, 1), expect.closeTo(2 / 3, 1), 1]);
  expect(readdirSync(`${there}/ix`).filter((name) => name.startsWith('segment'))).toHaveLength(6);
  await built.verifyIndex('ix');

  for (const pattern of [requestId(7), requestId(89_999), 'nowhere at all']) {
    const [ours, theirs] = [local, built].map((table) => table.search(pattern, { columns }));
    expect(await rowsOf(theirs)).toEqual(await rowsOf(ours));
    const { blocksTotal, blocksRead } = ours.stats;
    expect(theirs.stats).toMatchObject({ blocksTotal, blocksRead });
  }
  const idle = eagerCluster();
  expect(await built.refreshIndex('ix', idle)).toMatchObject({ filesAdded: 0 });
  expect(idle.tasks).toEqual([]);
});

test('a segment that the driver cannot see is not published', async () => {
  const indexDir = scratch();
  const table = await open(location, { indexDir });
  async function* run(tasks) {
    for await (const built of eagerCluster()[CLUSTER].run(tasks)) {
      rmSync(`${indexDir}/ix/${built[0].entry.name}`);
      yield built;
    }
  }
  await expect(table.createIndex('ix', { [CLUSTER]: { run } })).rejects.toThrow(
    coded('FILE_NOT_FOUND', 'all the machines share'),
  );
  expect(await table.verifyIndex('ix')).toMatchObject({ filesIndexed: 0 });
});

describe('a search on a cluster', () => {
  let table;
  beforeAll(async () => {
    table = await open(location, { indexDir: scratch() });
    await table.createIndex('ix');
  });

  test.each([
    ['ab1', {}],
    ['ab1', { limit: 0 }],
    ['ab1', { limit: 1 }],
    ['ab1', { limit: 300 }],
    ['AB1', { ignoreCase: true, select: ['detail', 'id'], atVersion: 1 }],
    ['ab1.*f0', { mode: 'regex' }],
    ['shard answered', { mode: 'word', select: ['id'] }],
    ['answered', {}],
    [requestId(45_000), { useIndex: false }],
  ])('gives the same rows in the same order for %s, %j', async (pattern, options) => {
    const [here, there] = [{}, eagerCluster()].map((more) =>
      table.search(pattern, { ...options, ...more }),
    );
    const lines = await jsonLinesOf(here);
    expect(await jsonLinesOf(there)).toEqual(lines);
    expect(there.stats.rowsMatched).toBe(lines.length);
    expect(await there.count()).toBe(lines.length);
  });

  test('sends only what the index leaves, and counts what the executors read', async () => {
    const cluster = eagerCluster();
    const [here, there] = [{}, cluster].map((more) =>
      table.search(requestId(45_000), { columns, ...more }),
    );
    expect(await rowsOf(there)).toEqual(await rowsOf(here));
    expect(cluster.tasks).toHaveLength(1);
    expect(there.stats).toMatchObject({ filesRead: 1, blocksRead: 1 });
    expect(there.stats.bytesRead).toBeGreaterThanOrEqual(here.stats.bytesRead / 2);
    expect(there.stats.bytesRead).toBeLessThan(2 * here.stats.bytesRead);
  });
});

test('a list is cut by size and by number, in order', () => {
  const cut = (sizes, most) => sharesOf(sizes, (size) => ({ size }), most);
  expect(cut([], { bytes: 9, files: 9 })).toEqual([]);
  expect(cut([1, 1, 70, 4, 4, 4], { bytes: 8, files: 9 })).toEqual([[1, 1], [70], [4, 4], [4]]);
  expect(cut([1, 1, 1, 97], { bytes: 50, files: 2 })).toEqual([[1, 1], [1], [97]]);
  expect(cut([99, 101, 99, 101, 99, 101, 99, 101], { bytes: 500, files: 9 })).toHaveLength(8);
  expect(cut(Array(16).fill(1), { bytes: 50, files: 9 })).toHaveLength(8);
});

// What a table costs once its checkpoint is too large to be fetched whole.
import { createHash } from 'node:crypto';
import { cpSync, readdirSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { collect, sum } from '@lakegrep/core/internal';
import { LocalStore } from '@lakegrep/storage';
import {
  coded,
  commitPath,
  creation,
  racedBy,
  useDeltalake,
  useScratch,
  watchedStore,
  writeCommit,
} from '@lakegrep/test-kit';
import { beforeAll, describe, expect, test } from 'vitest';
import { DeltaLog } from '../src/delta-log.js';
import { beginTransaction, delta } from '../src/index.js';
import { rewriteRounds } from '../src/operations/rewrite-rounds.js';
import { writeCheckpoint } from '../src/write/checkpoint.js';
import { Transaction } from '../src/write/transaction.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const disk = new LocalStore();

const DAYS = 20;
const FILES_A_DAY = 100;
const MICROS_A_DAY = 86_400_000_000n;
const TYPES = { id: 'long', ts: 'timestamp', day: 'date' };
const dateOf = (day) => new Date(day * 86_400_000).toISOString().slice(0, 10);

/** Its path does not compress, so that few files make a large checkpoint. */
function addOn(day, name) {
  const noise = createHash('shake256', { outputLength: 600 }).update(name).digest('hex');
  const bounds = { id: day, ts: `${dateOf(day)}T12:00:00.000Z` };
  const stats = JSON.stringify({ numRecords: 1, minValues: bounds, maxValues: bounds });
  const partitionValues = { day: dateOf(day) };
  return { path: `${noise}-${name}`, size: 1, modificationTime: day, partitionValues, stats };
}

const made = {};
beforeAll(async () => {
  const adds = Array.from({ length: DAYS * FILES_A_DAY }, (_, at) => ({
    add: addOn(Math.floor(at / FILES_A_DAY), String(at)),
  }));
  for (const policy of ['classic', 'v2']) {
    const table = (made[policy] = scratch());
    const configuration = { 'delta.checkpointPolicy': policy };
    writeCommit(table, 0, [
      ...creation(TYPES, { partitionColumns: ['day'], configuration }),
      ...adds,
    ]);
    writeCommit(table, 1, [{ commitInfo: {} }]);
    await writeCheckpoint(disk, new DeltaLog(table), 1, 2 * FILES_A_DAY);
    rmSync(commitPath(table, 0));
  }
});

function large(policy = 'classic') {
  const table = scratch();
  cpSync(made[policy], table, { recursive: true });
  return table;
}

const checkpointOf = (table, version) =>
  commitPath(table, version).replace('.json', '.checkpoint.parquet');
const rangesIn = ({ calls }) => calls.filter(({ method }) => method === 'readRanges');
const bytesIn = (store) => sum(rangesIn(store), ({ argument }) => sum(argument, (it) => it.length));
/** The end of the checkpoint, and the pages of its few other actions. A day's paths take more. */
const FOOTER_BYTES = 200_000;

function onDays({ schema }, name, first, last = first) {
  const scale = name === 'id' ? 1n : MICROS_A_DAY;
  const field = schema.find((each) => each.name === name);
  return { kind: 'range', field, min: BigInt(first) * scale, max: BigInt(last + 1) * scale - 1n };
}

describe.for(['classic', 'v2'])('a %s checkpoint', (policy) => {
  test.each(['day', 'ts', 'id'])('is read only where a filter on %s may pass', async (name) => {
    const store = watchedStore();
    const outline = await (await delta.open(store, large(policy))).outline(store);
    expect(bytesIn(store)).toBeLessThan(FOOTER_BYTES);

    store.calls.length = 0;
    const { files, fileCount } = await outline.fetchFiles(undefined, onDays(outline, name, 7));
    expect([files.length, fileCount]).toEqual([FILES_A_DAY, DAYS * FILES_A_DAY]);
    expect(new Set(files.map(({ constants }) => constants.get('day')))).toEqual(
      new Set([dateOf(7)]),
    );
    expect(new Set(rangesIn(store).map(({ location }) => location)).size).toBe(1);
    expect(bytesIn(store)).toBeLessThan(400_000);
  });

  test.each(['day', 'ts', 'id'])('is not read if no file passes a filter on %s', async (name) => {
    const store = watchedStore();
    const outline = await (await delta.open(store, large(policy))).outline(store);
    store.calls.length = 0;
    const { files } = await outline.fetchFiles(undefined, onDays(outline, name, DAYS));
    expect(files).toEqual([]);
    expect(rangesIn(store)).toEqual([]);
  });

  test('that is cleaned up after the outline gives way to a newer one', async () => {
    const table = large(policy);
    const log = new DeltaLog(table);
    await log.outline(disk);
    writeCommit(table, 2, [{ remove: addOn(0, '0') }]);
    const outline = await log.outline(disk);
    await writeCheckpoint(disk, new DeltaLog(table), 2);
    writeCommit(table, 3, [{ add: addOn(0, 'later') }]);
    for (const name of readdirSync(`${table}/_delta_log`, { recursive: true }))
      if (/0{19}1\./.test(name)) rmSync(`${table}/_delta_log/${name}`);

    const { files, version } = await outline.fetchFiles(undefined, onDays(outline, 'day', 0));
    expect([version, files.length]).toEqual([2n, FILES_A_DAY - 1]);
    expect((await collect(outline.fileBatches())).flat()).toHaveLength(DAYS * FILES_A_DAY - 1);
  });
});

describe('an outline', () => {
  test('does not read a checkpoint that was written again by the old footer', async () => {
    const table = large();
    const outline = await new DeltaLog(table).outline(disk);
    const source = `${table}/old.parquet`;
    renameSync(checkpointOf(table, 1), source);
    await deltalake('copy_parquet', { source, path: checkpointOf(table, 1), compression: 'none' });
    expect((await outline.fetchFiles()).files).toHaveLength(DAYS * FILES_A_DAY);
  });

  test('whose version is gone says so', async () => {
    const table = large();
    const outline = await new DeltaLog(table).outline(disk);
    writeCommit(table, 2, [{ commitInfo: {} }]);
    await writeCheckpoint(disk, new DeltaLog(table), 2);
    rmSync(checkpointOf(table, 1));
    await expect(outline.fetchFiles()).rejects.toThrow(coded('VERSION_NOT_FOUND', 'no version 1'));
  });

  test('is never given the files of a table that has taken its place', async () => {
    const table = large();
    const outline = await new DeltaLog(table).outline(disk);
    rmSync(table, { recursive: true });
    writeCommit(table, 0, creation(TYPES, { id: 'other' }));
    writeCommit(table, 1, [{ add: addOn(0, 'other') }]);
    await expect(outline.fetchFiles()).rejects.toThrow(
      coded('CONCURRENT_MODIFICATION', 'replaced'),
    );
  });

  test('of a small table has fetched its checkpoint in one request', async () => {
    const table = scratch();
    const adds = Array.from({ length: 300 }, (_, at) => ({ add: addOn(at, String(at)) }));
    writeCommit(table, 0, [...creation(TYPES, { partitionColumns: ['day'] }), ...adds]);
    await writeCheckpoint(disk, new DeltaLog(table), 0);
    const store = watchedStore();
    const outline = await new DeltaLog(table).outline(store);
    expect(rangesIn(store)).toHaveLength(1);
    store.calls.length = 0;
    expect((await outline.fetchFiles()).files).toHaveLength(300);
    expect(store.calls).toEqual([]);
  });
});

describe('an open log', () => {
  test.each([
    ['no filter', () => undefined],
    ['a filter', (outline) => onDays(outline, 'ts', 3, 4)],
  ])('makes only the files of a new commit, with %s', async (_, filterFor) => {
    const table = large();
    const log = new DeltaLog(table);
    const select = async (store) => {
      const outline = await log.outline(store);
      return outline.fetchFiles(undefined, filterFor(outline));
    };
    const before = await select(disk);
    expect(await select(disk)).toBe(before);

    writeCommit(table, 2, [{ add: addOn(3, 'new') }, { remove: addOn(4, '400') }]);
    const store = watchedStore();
    const after = await select(store);
    expect(store.calls.filter(({ method }) => method.startsWith('read'))).toMatchObject([
      { location: commitPath(table, 2) },
    ]);
    const old = new Set(before.files);
    expect(after.files.filter((file) => !old.has(file))).toHaveLength(1);
    const afresh = await new DeltaLog(table).outline(disk);
    const expected = await afresh.fetchFiles(undefined, filterFor(afresh));
    expect(after.files.map(({ id }) => id)).toEqual(expected.files.map(({ id }) => id));
    expect(after.fileCount).toBe(expected.fileCount);
  });

  test('answers a narrower filter from a wider one, and never the other way', async () => {
    const store = watchedStore();
    const outline = await new DeltaLog(large()).outline(store);
    const wide = onDays(outline, 'ts', 3, 4);
    const first = await outline.fetchFiles(undefined, wide);
    store.calls.length = 0;
    expect(await outline.fetchFiles(undefined, { ...wide, min: wide.min + 1n })).toBe(first);
    const narrow = await outline.fetchFiles(undefined, onDays(outline, 'ts', 4));
    expect([narrow.files.length, store.calls]).toEqual([FILES_A_DAY, []]);
    const wider = await outline.fetchFiles(undefined, onDays(outline, 'ts', 3, 5));
    expect(wider.files).toHaveLength(3 * FILES_A_DAY);
  });
});

describe('a transaction that lists no files', () => {
  const row = [{ id: 1, day: '2024-01-01' }];

  test('appends without reading them, even after a lost race', async () => {
    const table = large();
    const store = racedBy(() => writeCommit(table, 2, [{ remove: addOn(0, '0') }]));
    const tx = await beginTransaction(store, table, { listsFiles: false });
    await tx.write(row);
    expect(await tx.commit()).toBe(3);
    expect(bytesIn(store)).toBeLessThan(FOOTER_BYTES);
  });

  test('cannot take the table for an empty one', async () => {
    const tx = await beginTransaction(disk, large(), { listsFiles: false });
    const refusal = coded('INVALID_ARGUMENT', 'listsFiles');
    expect(tx.snapshot.version).toBe(1n);
    expect(() => tx.snapshot.files).toThrow(refusal);
    expect(() => tx.define({ fields: tx.snapshot.schema })).toThrow(refusal);
  });

  test.each([
    [0, true],
    [1, false],
  ])('that read day %i conflicts with a remove from day 0: %s', async (day, conflicts) => {
    const table = large();
    const store = racedBy(() => writeCommit(table, 2, [{ remove: { path: addOn(0, '0').path } }]));
    const tx = await beginTransaction(store, table, { listsFiles: false });
    tx.read(({ constants }) => constants.get('day') === dateOf(day));
    await tx.write(row);
    expect(await tx.commit().catch((error) => error)).toEqual(
      conflicts ? coded('DELTA_CONCURRENT_DELETE_READ') : 3,
    );
  });
});

test('a compaction is planned in rounds of whole partitions, and of no file that it would leave', async () => {
  const table = large();
  const full = (name) => ({ add: { ...addOn(0, name), size: 2 ** 40 } });
  writeCommit(table, 2, [full('a'), full('b'), { add: addOn(DAYS, 'alone') }]);
  const tx = await Transaction.begin(disk, new DeltaLog(table), { listsFiles: false });
  const sizesOf = async (most) => {
    const sizes = [];
    for (const round of await rewriteRounds(tx, [], most))
      sizes.push((await tx.listSome(round, most)).length);
    return sizes;
  };
  expect(await sizesOf(950)).toEqual([900, 900, 200]);
  expect(await rewriteRounds(tx, [], 60)).toHaveLength(2 * DAYS);
});

test('a file that a checkpoint lists twice is there once, in a snapshot and in a compaction', async () => {
  const table = scratch();
  const one = addOn(0, 'one');
  const other = addOn(1, 'other');
  writeCommit(table, 0, [...creation({ id: 'long' }), { add: one }, { add: other }]);
  const log = new DeltaLog(table);
  log.adds = async function* () {
    yield [one, other, { ...one, modificationTime: 2 }];
  };
  await writeCheckpoint(disk, log, 0);
  rmSync(commitPath(table, 0));
  writeCommit(table, 1, [{ commitInfo: {} }]);

  const tx = await Transaction.begin(disk, new DeltaLog(table));
  expect(tx.snapshot.files).toHaveLength(2);
  expect(await tx.listSome(() => true)).toHaveLength(2);
});

describe('a log of small commits', () => {
  const sizeOf = (table, pattern) =>
    sum(
      readdirSync(`${table}/_delta_log`).filter((name) => pattern.test(name)),
      (name) => statSync(`${table}/_delta_log/${name}`).size,
    );

  async function grown(properties, commits) {
    const table = scratch();
    const adds = Array.from({ length: 100 }, (_, at) => ({ add: addOn(0, String(at)) }));
    writeCommit(table, 0, [...creation({ id: 'long' }, { configuration: properties }), ...adds]);
    const log = new DeltaLog(table);
    const onWarning = (warning) => expect.unreachable(warning.message);
    for (let version = 1; version <= commits; version++) {
      const tx = await Transaction.begin(disk, log, { onWarning });
      tx.add([{ path: `part-${version}`, size: 1 }]);
      tx.once('feed', BigInt(version));
      if (version % 7 === 0) tx.remove(tx.snapshot.files.slice(-1));
      await tx.commit();
    }
    return table;
  }

  test('has checkpoints that take no more room than its commits, and few files to read', async () => {
    const table = await grown({}, 499);
    const commitBytes = sizeOf(table, /^\d+\.json$/);
    // One at every tenth commit would take 20 times as much.
    expect(sizeOf(table, /checkpoint\./)).toBeLessThan(commitBytes);
    expect(sizeOf(table, /compacted/)).toBeLessThan(commitBytes);

    const store = watchedStore();
    const { files } = await new DeltaLog(table).snapshot(store);
    expect(store.calls.filter(({ method }) => method === 'read').length).toBeLessThan(30);
    expect(files).toHaveLength(100 + 499 - 71);
    expect(await deltalake('files', { table })).toHaveLength(files.length);
    expect((await beginTransaction(disk, table)).once('feed', 499n)).toBe(false);

    for (const name of readdirSync(`${table}/_delta_log`))
      if (!/^\d+\.json$/.test(name)) rmSync(`${table}/_delta_log/${name}`);
    const replayed = await new DeltaLog(table).snapshot(disk);
    expect(files.map(({ id }) => id)).toEqual(replayed.files.map(({ id }) => id));
  });

  test('has a checkpoint once the commits since the last are a day old', async () => {
    const table = await grown({}, 19);
    utimesSync(commitPath(table, 11), 0, Date.now() / 1000 - 25 * 3600);
    const tx = await Transaction.begin(disk, new DeltaLog(table));
    tx.add([{ path: 'late', size: 1 }]);
    await tx.commit();
    expect(sizeOf(table, /20\.checkpoint\./)).toBeGreaterThan(0);
  });

  test("follows the table's own interval", async () => {
    const table = await grown({ 'delta.checkpointInterval': '10' }, 30);
    const others = readdirSync(`${table}/_delta_log`).filter((name) => /^\d+\.[^j]/.test(name));
    expect(others).toEqual([10, 20, 30].map((v) => checkpointOf(table, v).split('/').at(-1)));
  });
});

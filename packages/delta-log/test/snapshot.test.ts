import {
  copyFileSync,
  existsSync,
  readdirSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { LakegrepError } from '@lakegrep/core';
import { LocalStore } from '@lakegrep/storage';
import {
  coded,
  commitPath,
  creation,
  useDeltalake,
  useScratch,
  watchedStore,
  writeCommit,
} from '@lakegrep/test-kit';
import { describe, expect, test, vi } from 'vitest';
import { delta } from '../src/index.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const store = new LocalStore();
const TYPES = { id: 'long', p: 'string' };
const add = (path, more) => ({
  add: { path, size: 1, modificationTime: 1, partitionValues: {}, ...more },
});

function tableOf(...commits) {
  const table = scratch();
  commits.forEach((actions, version) => writeCommit(table, version, actions));
  return table;
}

const snapshotOf = async (table, at) => (await delta.open(store, table)).snapshot(store, at);
const namesIn = ({ files }) => files.map(({ location }) => location.split('/').at(-1));

describe('replay', () => {
  test('the order of the lines in a commit means nothing', async () => {
    const vector = { storageType: 'i', pathOrInlineDv: 'x', sizeInBytes: 1, cardinality: 1 };
    const table = tableOf(
      [...creation(TYPES), add('a'), add('b')],
      [
        add('a', { deletionVector: vector }),
        { remove: { path: 'a' } },
        { remove: { path: '%62' } },
        { novel: {} },
      ],
    );
    const snapshot = await snapshotOf(table);
    expect(namesIn(snapshot)).toEqual(['a']);
    expect(snapshot.files[0].readDeletes).toBeDefined();
  });

  test('a path with any scheme is absolute, with a host or without', async () => {
    const paths = ['FILE:/x/a', 'dbfs:/mnt/b%20c', 'hdfs://host/d', 'e:f', 'at=08:00/g'];
    const table = tableOf([...creation(TYPES), ...paths.map((path) => add(path))]);
    const { files } = await snapshotOf(table);
    expect(files.map(({ location }) => location.replace(table, '.')).sort()).toEqual([
      './at=08:00/g',
      './e:f',
      '/x/a',
      'dbfs:///mnt/b c',
      'hdfs://host/d',
    ]);
  });

  test('a path is decoded once, and a partition value comes from the log', async () => {
    const table = tableOf([
      ...creation(TYPES, { partitionColumns: ['p'] }),
      add('p=2023-11-05%2000%253A00/a+b', { partitionValues: { p: 'A/A' } }),
      add('file:///elsewhere/%C3%A9', { partitionValues: { p: '' }, modificationTime: 2 }),
    ]);
    const { files } = await snapshotOf(`${table}/`);
    expect(files.map(({ location, constants }) => [location, constants.get('p')])).toEqual([
      [`${table}/p=2023-11-05 00%3A00/a+b`, 'A/A'],
      ['/elsewhere/é', null],
    ]);
  });

  test.each([
    [
      { minReaderVersion: 3, readerFeatures: ['deletionVectors', 'timeMachine'] },
      'needs timeMachine,',
    ],
    [{ minReaderVersion: 4 }, 'reader version 4'],
  ])('refuses %j by name', async (protocol, message) => {
    const opening = delta.open(store, tableOf(creation(TYPES, { protocol })));
    await expect(opening).rejects.toThrow(coded('UNSUPPORTED_READER_FEATURE', message));
  });

  test('a gap or a torn commit is an error, never fewer rows', async () => {
    const table = tableOf(creation(TYPES), [add('a')], [add('b')]);
    writeFileSync(commitPath(table, 1), '{"add":{"pa');
    await expect(snapshotOf(table)).rejects.toThrow(
      coded('DELTA_LOG_CORRUPT', commitPath(table, 1)),
    );
    rmSync(commitPath(table, 1));
    await expect(snapshotOf(table)).rejects.toThrow(
      coded('DELTA_LOG_CORRUPT', 'commit 1 is missing'),
    );
  });

  test('a checkpoint that lacks a part is passed over for the last whole one', async () => {
    const table = scratch();
    for (let id = 0; id < 4; id++) {
      await deltalake('write', { table, rows: [{ id }], mode: 'append' });
      if (id % 2 === 1) await deltalake('checkpoint', { table });
    }
    const log = `${table}/_delta_log`;
    const [whole, torn] = readdirSync(log).filter((name) => name.endsWith('.checkpoint.parquet'));
    const part = `${log}/${torn.replace('.parquet', '.0000000001.0000000002.parquet')}`;
    renameSync(`${log}/${torn}`, part);
    copyFileSync(`${log}/${whole}`, part);
    writeFileSync(`${log}/_last_checkpoint`, '{"version":3,"size":6,"parts":2}');
    rmSync(commitPath(table, 0));
    expect((await snapshotOf(table)).files).toHaveLength(4);
  });
});

describe('a log compaction file', () => {
  const compacted = (table, actions) =>
    writeFileSync(
      `${table}/_delta_log/${'1'.padStart(20, '0')}.${'2'.padStart(20, '0')}.compacted.json`,
      actions.map((a) => JSON.stringify(a)).join('\n'),
    );
  const commits = [creation(TYPES), [add('a')], [{ remove: { path: 'a' } }, add('b')], [add('c')]];

  test('stands in for its commits, but not for a version among them', async () => {
    const table = tableOf(...commits);
    compacted(table, commits[2]);
    expect(namesIn(await snapshotOf(table, { version: 1n }))).toEqual(['a']);
    for (const version of [1, 2]) rmSync(commitPath(table, version));
    expect(namesIn(await snapshotOf(table))).toEqual(['b', 'c']);
  });

  test('is passed over if it both adds and removes a file', async () => {
    const table = tableOf(...commits);
    compacted(table, [...commits[1], ...commits[2]]);
    expect(namesIn(await snapshotOf(table))).toEqual(['b', 'c']);
  });
});

describe('an open log', () => {
  test('reads only the commits that are new', async () => {
    const table = tableOf([...creation(TYPES), add('a')]);
    const watched = watchedStore();
    const source = await delta.open(store, table);
    await source.snapshot(watched);
    expect(watched.calls.map(({ method }) => method)).toEqual(['stat', 'stat']);

    writeCommit(table, 1, [add('b')]);
    expect(namesIn(await source.snapshot(watched))).toEqual(['a', 'b']);
    expect(watched.calls.filter(({ method }) => method === 'read')).toMatchObject([
      { location: commitPath(table, 1) },
    ]);
  });

  test('lists where it may not ask for a commit that is not there', async () => {
    const table = tableOf([...creation(TYPES), add('a')]);
    const source = await delta.open(store, table);
    const strict = watchedStore(({ method, location }) => {
      if (method === 'stat' && !existsSync(location))
        throw new LakegrepError('PERMISSION_DENIED', 'No.');
    });
    expect(namesIn(await source.snapshot(strict))).toEqual(['a']);
  });

  test('after a pause, does not take a commit that was cleaned up for the end of the log', async () => {
    const table = tableOf([...creation(TYPES), add('a')]);
    const source = await delta.open(store, table);
    writeCommit(table, 2, [add('c')]);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_000 });
    const outcome = source.snapshot(store).finally(() => vi.useRealTimers());
    await expect(outcome).rejects.toThrow(coded('DELTA_LOG_CORRUPT', 'commit 1 is missing'));
  });

  test('notices that its table was deleted, or made again', async () => {
    const table = tableOf([...creation(TYPES), add('old')]);
    const source = await delta.open(store, table);
    rmSync(table, { recursive: true });
    await expect(source.snapshot(store)).rejects.toThrow(coded('TABLE_NOT_FOUND'));
    writeCommit(table, 0, [...creation(TYPES, { id: 'other' }), add('new')]);
    writeCommit(table, 1, [add('newer')]);
    expect(namesIn(await source.snapshot(store))).toEqual(['new', 'newer']);
  });
});

describe('time travel', () => {
  const versionAt = async (table, time) =>
    (await snapshotOf(table, { time: new Date(time) })).version;

  test('by version', async () => {
    const table = tableOf([...creation(TYPES), add('a')], [{ remove: { path: 'a' } }, add('b')]);
    expect(namesIn(await snapshotOf(table, { version: 0n }))).toEqual(['a']);
    await expect(snapshotOf(table, { version: 2n })).rejects.toThrow(
      coded('VERSION_NOT_FOUND', 'latest version is 1'),
    );
  });

  test("by the files' times, and by the commits' own once they have them", async () => {
    const configuration = {
      'delta.enableInCommitTimestamps': 'true',
      'delta.inCommitTimestampEnablementVersion': '2',
    };
    const stamp = (inCommitTimestamp) => ({ commitInfo: { inCommitTimestamp } });
    const table = tableOf(
      creation(TYPES),
      [],
      [stamp(30_000), ...creation(TYPES, { configuration })],
      [stamp(40_000)],
    );
    [10, 20, 1, 1].forEach((seconds, version) =>
      utimesSync(commitPath(table, version), seconds, seconds),
    );

    const times = [10_000, 19_999, 20_000, 30_000, 39_999, 99_000];
    expect(await Promise.all(times.map((time) => versionAt(table, time)))).toEqual([
      0n,
      0n,
      1n,
      2n,
      2n,
      3n,
    ]);
    await expect(versionAt(table, 9_999)).rejects.toThrow(coded('VERSION_NOT_FOUND'));
  });
});

import {
  addition,
  coded,
  creation,
  idsOf,
  useDeltalake,
  useScratch,
  writeCommit,
} from '@lakegrep/test-kit';
import { beforeAll, describe, expect, test } from 'vitest';
import { append, open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();

describe('a file for each day', () => {
  let table;
  beforeAll(async () => {
    const location = scratch();
    for (const day of [1, 2, 3]) {
      const rows = [0, 12].map((hour) => ({
        id: 100 * day + hour,
        ts: `2026-01-0${day}T${`${hour}`.padStart(2, '0')}:00:00Z`,
        msg: 'hit',
      }));
      await append(location, [...rows, { id: day, ts: null, msg: 'hit' }]);
    }
    await append(location, [
      { id: 999, ts: new Date(Date.now() - 3_600_000).toISOString(), msg: 'hit' },
    ]);
    table = await open(location);
  });

  test.each([
    [{ since: '2026-01-02', until: '2026-01-03' }, [200, 212], 1],
    [
      { since: '2026-01-02T13:00:00+01:00', until: new Date('2026-01-03T00:00:00.001Z') },
      [212, 300],
      2,
    ],
    [{ until: '2026-01-01 00:00:00.000001' }, [100], 1],
    [{ since: '2h' }, [999], 1],
    [{ since: '30m' }, [], 0],
  ])('%j', async (range, ids, filesRead) => {
    for (const results of [table.search('hit', range), table.cat(range)]) {
      expect([await idsOf(results), results.stats.filesRead]).toEqual([ids, filesRead]);
    }
  });

  test.each([
    [{ since: 'yesterday' }, 'INVALID_ARGUMENT'],
    [{ since: '2026-02-30' }, 'INVALID_ARGUMENT'],
    [{ since: '2h', timeColumn: 'msg' }, 'TIME_COLUMN_REQUIRED'],
    [{ since: '2h', timeColumn: 'nope' }, 'COLUMN_NOT_FOUND'],
  ])('%j is %s', async (range, code) => {
    await expect(table.count('hit', range)).rejects.toThrow(coded(code));
  });
});

test('a row is found though its recorded maximum was rounded down', async () => {
  const location = scratch();
  const instant = '2026-01-31T23:59:59.807126Z';
  const recorded = { ts: '2026-01-31T23:59:59.807Z' };
  await deltalake('write_parquet', {
    path: `${location}/a.parquet`,
    rows: [{ id: 1, ts: instant }],
    types: { id: 'int64', ts: 'instant' },
  });
  const stats = JSON.stringify({ minValues: recorded, maxValues: recorded });
  writeCommit(location, 0, [
    ...creation({ id: 'long', ts: 'timestamp' }),
    addition(location, 'a.parquet', { stats }),
  ]);
  const table = await open(location);
  expect(await idsOf(table.cat({ since: instant, until: '2026-01-31T23:59:59.807127Z' }))).toEqual([
    1,
  ]);
  expect(await idsOf(table.cat({ since: '2026-01-31T23:59:59.807127Z' }))).toEqual([]);
});

test('of several time columns one must be named, and a partition column needs no read', async () => {
  const location = scratch();
  const rows = [1, 2].map((id) => ({
    id,
    sent: `2026-01-0${id}T00:00:00Z`,
    seen: `2026-01-0${3 - id}T00:00:00Z`,
  }));
  await deltalake('write', {
    table: location,
    rows,
    types: { id: 'int64', sent: 'instant', seen: 'instant' },
    partition_by: ['seen'],
  });
  const table = await open(location);
  await expect(table.cat({ since: '2h' }).count()).rejects.toThrow(
    coded('TIME_COLUMN_REQUIRED', 'from sent, seen'),
  );
  expect(await idsOf(table.cat({ since: '2026-01-02', timeColumn: 'sent' }))).toEqual([2]);
  const results = table.cat({ since: '2026-01-02', timeColumn: 'seen' });
  expect([await idsOf(results), results.stats.filesRead]).toEqual([[1], 1]);
});

test('an empty range has no rows, even of dates', async () => {
  const path = scratch('data.parquet');
  await deltalake('write_parquet', {
    path,
    rows: [{ day: '2026-01-31' }],
    types: { day: 'date32' },
  });
  const count = async (until) =>
    (await open(path)).cat({ since: '2026-01-31T12:00Z', until }).count();
  expect([await count('2026-01-31T06:00Z'), await count('2026-01-31T18:00Z')]).toEqual([0, 1]);
});

test('row groups are skipped by their own statistics', async () => {
  const path = scratch('data.parquet');
  const rows = Array.from({ length: 40_000 }, (_, id) => ({
    id,
    ts: new Date(id * 1000).toISOString().replace('Z', ''),
  }));
  await deltalake('write_parquet', {
    path,
    rows,
    types: { id: 'int64', ts: 'timestamp[ns]' },
    row_group_size: 4000,
  });
  const table = await open(path);
  const some = table.cat({ since: new Date(5000), until: new Date(7000) });
  const all = table.cat({ since: new Date(0) });
  expect([await idsOf(some), await all.count()]).toEqual([[5, 6], 40_000]);
  expect(some.stats.bytesRead).toBeLessThan(all.stats.bytesRead / 2);
});

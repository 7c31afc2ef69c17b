import { load } from '@lakegrep/ingest';
import { coded, idsOf, jsonSource, rowsOf, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { beforeAll, describe, expect, test } from 'vitest';
import { eagerCluster } from './eager-cluster.js';
import { append, logRows, open, requestId } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();

async function tableOf(rows, options) {
  const into = scratch();
  await load([jsonSource(rows)], { into, ...options });
  return open(into);
}

describe('and, not and invert', () => {
  const ROWS = [
    { id: 0, a: 'disk full', b: 'web-1', zone: 'east' },
    { id: 1, a: 'Disk ok', b: 'web-2', zone: 'east' },
    { id: 2, a: null, b: 'disk', zone: 'west' },
    { id: 3, a: null, b: null, zone: 'west' },
  ];

  test.each([
    ['disk', { and: ['web'] }, [0]],
    ['disk', { not: ['web'] }, [2]],
    ['disk', { not: ['west'] }, [0]],
    ['disk', { invert: true }, [1, 3]],
    [['disk', 'ok'], { invert: true }, [3]],
    ['east', { invert: true }, [2, 3]],
    ['disk', { invert: true, and: ['web'] }, [1]],
    ['disk', { smartCase: true }, [0, 1, 2]],
    ['Disk', { smartCase: true }, [1]],
    ['disk\\S*', { smartCase: true, mode: 'regex' }, [0, 1, 2]],
    ['disk', { mode: 'word', not: ['web full'] }, [2]],
    [
      'd.sk',
      { mode: 'regex', ignoreCase: true, and: ['-\\d$', 'east'], not: ['^ful', 'l{2}'] },
      [1],
    ],
  ])('%j with %j', async (pattern, options, ids) => {
    const location = scratch();
    await deltalake('write', { table: location, rows: ROWS, partition_by: ['zone'] });
    const table = await open(location);
    expect(await idsOf(table.search(pattern, options))).toEqual(ids);
    await table.createIndex('ix', { ngramSize: 3 });
    expect(await idsOf(table.search(pattern, options))).toEqual(ids);
    expect(await idsOf(table.search(pattern, { ...options, ...eagerCluster() }))).toEqual(ids);
  });
});

describe('with an index', () => {
  let table;
  beforeAll(async () => {
    const location = scratch();
    for (let file = 0; file < 4; file++) {
      const rows = logRows(20_000, 20_000 * file);
      await append(
        location,
        rows.map((row) => ({
          ...row,
          bytes: 1_000_003 + 37 * row.id,
          from: `from 10.${20 + file}.${row.id % 200}.7:443`,
        })),
      );
    }
    table = await open(location);
    await table.createIndex('ix', { numbers: true });
  });

  test.each([
    ['and', 'good time', { and: [requestId(30_000)] }, 1],
    ['numbers', String(1_000_003 + 37 * 30_000), { numbers: true, columns: ['id', 'bytes'] }, 1],
    ['cidr', [], { cidr: ['10.22.16.0/22'] }, 400],
  ])('%s reads one file', async (_, pattern, options, count) => {
    const results = table.search(pattern, options);
    expect(await results.count()).toBe(count);
    expect(results.stats).toMatchObject({ filesRead: 1, filesUnindexed: 0 });
    expect(await table.count(pattern, { ...options, useIndex: false })).toBe(count);
  });

  test('an inverted search matches only in the blocks that may hold the pattern', async () => {
    const results = table.search(requestId(30_000), { invert: true });
    expect(await results.count()).toBe(79_999);
    expect(results.stats.blocksRead).toBeLessThan(3);
  });
});

test.each([
  [
    '10.1.0.0/16',
    [
      '10.1.2.3',
      'to 10.1.0.9:80.',
      'ip_10.1.9.9',
      'raw\\n10.1.2.4',
      'ip%3D10.1.2.5',
      '10.1.2.3.443 >',
      '::ffff:10.1.2.3',
    ],
    ['110.1.2.3', '10.10.2.3', '10.1.2.300', '10.1.2', 'v10.1.2.3', '10.1.2.3.4.5', '1.10.1.2.3'],
  ],
  ['10.1.2.77/26', ['10.1.2.64', '10.1.2.127'], ['10.1.2.63', '10.1.2.128', '10.1.2.640']],
  ['47.50.57.14', ['47.50.57.14'], ['47.50.57.140', '147.50.57.14']],
  ['0.0.0.0/0', ['255.255.255.255'], ['256.1.1.1', '::1']],
  [
    '2001:db8::/32',
    [
      '[2001:DB8::1]:443',
      'src:2001:db8::1',
      '2001:0db8:0:0:0:0:0:1:8080',
      'from 2001:db8::1: refused',
      '2001:db8::1.',
      'dst 2001:db8::2.443',
    ],
    ['2001:db9::1', '12:20:01', 'x2001:db8::1'],
  ],
  ['::1', ['::1', 'peer:::1', '0:0:0:0:0:0:0:1'], ['std::1x', '::11']],
])('the range %s', async (range, inside, outside) => {
  const table = await tableOf(
    [...inside, ...outside].map((text) => ({ v: { text } })),
    { schemaHints: 'v VARIANT' },
  );
  const found = async () =>
    (await rowsOf(table.search([], { cidr: [range] }))).map(({ v }) => v.text);
  expect(await found()).toEqual(inside);
  await table.createIndex('ix');
  expect(await found()).toEqual(inside);
});

test.each(['10.0.0.0/33', '10.0.0/8', 'fe80::1%eth0', ''])('%j is not a range', async (range) => {
  const table = await tableOf([{ a: 'x' }]);
  await expect(table.count([], { cidr: [range] })).rejects.toEqual(coded('SEARCH_INVALID_PATTERN'));
});

describe('numbers and keys', () => {
  const ROWS = [
    { id: 100, text: 'order 4077', n: 1, price: 0.5, s: { all: [1] }, v: { ok: true } },
    { id: 101, n: 4077, v: { a: { bytes: 1 } } },
    { id: 102, n: -4077, price: 4077.5, s: { all: [40770] }, v: { bytes: 4077.5 } },
    { id: 103, price: 4077 },
    { id: 104, s: { all: [2, 4077] } },
    { id: 105, v: { list: [{ bytes: 4077 }], from: '10.0.0.1' } },
  ];
  let table;
  beforeAll(async () => {
    table = await tableOf(ROWS, { schemaHints: 'v VARIANT' });
  });

  test('an integer matches a number of any type at any depth, and only as a whole', async () => {
    expect(await idsOf(table.search('4077'))).toEqual([100]);
    for (const index of ['without', 'with']) {
      await table.createIndex(index, { numbers: index === 'with' });
      expect(await idsOf(table.search('4077', { numbers: true }))).toEqual([
        100, 101, 103, 104, 105,
      ]);
      expect(await idsOf(table.search(['-4077', 'order'], { numbers: true }))).toEqual([100, 102]);
      expect(
        await idsOf(table.search('4077', { numbers: true, columns: ['n', 'v.list.bytes'] })),
      ).toEqual([101, 105]);
      expect(await idsOf(table.search('4077', { numbers: true, invert: true }))).toEqual([102]);
    }
  });

  test('numbers and ranges are listed as matches', async () => {
    const options = {
      numbers: true,
      cidr: ['10.0.0.0/8'],
      matches: true,
      columns: ['v'],
      select: ['id'],
    };
    expect(await rowsOf(table.search(['4077', '407'], options))).toEqual([
      {
        id: 105,
        _matches: [
          { pattern: '10.0.0.0/8', path: 'v.from' },
          { pattern: '4077', path: 'v.list[0].bytes' },
        ],
      },
    ]);
  });

  test('a partition value matches as a number', async () => {
    const location = scratch();
    const rows = [5, 55, -5].map((shard, id) => ({ id: 10 + id, shard, msg: 'x' }));
    await deltalake('write', { table: location, rows, partition_by: ['shard'] });
    expect(await idsOf((await open(location)).search('5', { numbers: true }))).toEqual([10]);
  });

  test('keys match only on request', async () => {
    expect(await idsOf(table.search('bytes'))).toEqual([]);
    expect(await idsOf(table.search('bytes', { keys: true }))).toEqual([101, 102, 105]);
    expect(await idsOf(table.search('bytes', { keys: true, columns: ['v.a'] }))).toEqual([101]);
  });

  test('a split index refuses numbers', async () => {
    await expect(table.createIndex('words', { tokenizer: 'split', numbers: true })).rejects.toEqual(
      coded('SEARCH_INDEX_INVALID_PARAMETERS'),
    );
  });
});

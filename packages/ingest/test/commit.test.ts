import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { openTable } from '@lakegrep/query';
import {
  byId,
  coded,
  creation,
  idsOf,
  jsonSource,
  racedBy,
  readCommit,
  rowsOf,
  useDeltalake,
  watchedStore,
  writeCommit,
} from '@lakegrep/test-kit';
import { parquetMetadata, readOffsetIndex } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { load } from '../src/index.js';
import { fileOf, scratch } from './loading.js';

const deltalake = useDeltalake();
const append = (into, rows, options) => load([jsonSource(rows)], { into, ...options });
const contentsOf = (table) => readdirSync(table, { recursive: true }).sort();
const rowsIn = async (table) => byId(await rowsOf((await openTable(table)).cat()));

describe('deltalake', () => {
  test('reads a new table, and the two take turns writing to it', async () => {
    const table = scratch();
    const first = {
      id: 1,
      'user name': 'é',
      ts: '2026-01-31T08:00:00.000001Z',
      tags: ['a'],
      http: { ok: true },
    };
    await append(table, [first]);
    expect(readCommit(table, 0)).toContainEqual({
      protocol: { minReaderVersion: 1, minWriterVersion: 2 },
    });
    expect(await deltalake('query', { table })).toEqual([first]);

    await deltalake('write', { table, rows: [{ id: 2 }], mode: 'append', schema_mode: 'merge' });
    await append(table, [{ id: 3, http: { status: 200 }, extra: 0.5 }]);
    await deltalake('compact', { table });
    const theirs = byId(await deltalake('query', { table }));
    expect(theirs.map(({ http }) => http)).toEqual([
      { ok: true, status: null },
      null,
      { ok: null, status: 200 },
    ]);
    expect(await rowsIn(table)).toEqual(theirs);
  });

  test('finds rows through our statistics', async () => {
    const table = scratch();
    writeCommit(
      table,
      0,
      creation({ big: 'decimal(18,0)', small: 'decimal(6,2)', ts: 'timestamp', msg: 'string' }),
    );
    const msg = `${'z'.repeat(100)}é`;
    const record = `{"big":999999999999999999,"small":123.45,"ts":"2026-01-31T23:59:59.807126Z","msg":"${msg}"}`;
    await load([fileOf(record)], { into: table });
    expect(readCommit(table, 1).at(-1).add.stats).toContain(
      '"maxValues":{"big":999999999999999999,"small":123.45,',
    );
    for (const where of [
      'big = 999999999999999999',
      'small = 123.45',
      "ts = '2026-01-31T23:59:59.807126Z'",
      `msg = '${msg}'`,
    ]) {
      expect(
        await deltalake('query', { table, sql: `SELECT msg FROM t WHERE ${where}` }),
        where,
      ).toEqual([{ msg }]);
    }
  });

  test('finds rows of every kind of column through its pyarrow reader', async () => {
    const table = scratch();
    const wide = Object.fromEntries([...Array(40).keys()].map((n) => [`c${n}`, n]));
    await append(
      table,
      [true, false].map((ok) => ({ ok, tags: ['a'], http: { ok, status: 200 }, ...wide })),
    );
    const filters = [
      ['ok', true, 1],
      ['http.ok', false, 1],
      ['http.status', 200, 2],
      ['c27', 27, 2],
      ['c28', 28, 2],
      ['c39', 39, 2],
    ];
    for (const [column, value, count] of filters) {
      expect(await deltalake('filter_with_pyarrow', { table, column, value }), column).toBe(count);
    }
  });

  test('reads what we add to its partitioned table', async () => {
    const table = scratch();
    await deltalake('write', {
      table,
      rows: [{ id: 0, region: 'x', shard: 0 }],
      partition_by: ['region', 'shard'],
    });
    const regions = ['A/A', 'a?', 'é', '50% + 1', '../..', 'x'.repeat(300), null];
    const rows = regions.map((region, index) => ({ id: index + 1, region, shard: index % 2 }));
    await append(table, rows);
    expect(byId(await deltalake('query', { table })).slice(1)).toEqual(rows);
    expect((await rowsIn(table)).slice(1)).toEqual(rows);
  });

  test('leaves the index whole when it vacuums', async () => {
    const location = scratch();
    for (const id of [1, 2]) await append(location, [{ id, msg: `needle number ${id}` }]);
    await deltalake('compact', { table: location });
    const table = await openTable(location);
    await table.createIndex('ix');
    const before = contentsOf(`${location}/_search_index`);

    expect(await deltalake('vacuum', { table: location })).toHaveLength(2);
    expect(contentsOf(`${location}/_search_index`)).toEqual(before);
    const results = table.search('number 2');
    expect(await idsOf(results)).toEqual([2]);
    expect(results.stats.filesUnindexed).toBe(0);
  });
});

test.each([
  ['short lines', 60_000, 100],
  ['long lines', 300, 40_000],
  ['lines of most of a page', 12, 700_000],
])('files of %s have a page index, and pages of at most 1 MiB', async (_, count, length) => {
  const table = scratch();
  // Text that does not compress, so that a page's size in the file is its whole size.
  const noise = (id) =>
    createHash('shake128', { outputLength: length }).update(`${id}`).digest('base64');
  await append(
    table,
    Array.from({ length: count }, (_, id) => ({
      msg: noise(id).slice(0, length - (id % 3) * (length / 4)),
    })),
  );

  const { buffer } = Uint8Array.from(readFileSync((await deltalake('files', { table }))[0]));
  const [column] = parquetMetadata(buffer).row_groups[0].columns;
  const index = readOffsetIndex({
    view: new DataView(buffer),
    offset: Number(column.offset_index_offset),
  });
  const { data_page_offset, dictionary_page_offset } = column.meta_data;
  const sizes = [
    Number(data_page_offset - dictionary_page_offset),
    ...index.page_locations.map((page) => page.compressed_page_size),
  ];
  expect(column.column_index_length).toBeGreaterThan(0);
  expect(sizes.length).toBeGreaterThan(4);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(1 << 20);
});

describe('races', () => {
  test('many loads that create one table all land, once each', async () => {
    const table = scratch();
    const ids = [...Array(12).keys()];
    const results = await Promise.all(
      ids.map((id) => append(table, [{ id, [`own${id % 3}`]: 'x' }])),
    );
    expect(results.map(({ version }) => version).sort((a, b) => a - b)).toEqual(ids);
    expect(byId(await deltalake('query', { table }))).toMatchObject(
      ids.map((id) => ({ id, [`own${id % 3}`]: 'x' })),
    );
  });

  test('a race lost to another engine is run again', async () => {
    const table = scratch();
    await append(table, [{ id: 1 }]);
    const store = racedBy(() => deltalake('write', { table, rows: [{ id: 2 }], mode: 'append' }));
    expect(await append(table, [{ id: 3 }], { store })).toMatchObject({ version: 2 });
    expect(await rowsIn(table)).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
  });

  test('if the winner gives a column another type, the load is run again with that', async () => {
    const table = scratch();
    await append(table, [{ id: 1 }]);
    const store = racedBy(() => append(table, [{ id: 2, v: 'text' }]));
    await append(table, [{ id: 3, v: 1 }], { store });
    expect((await rowsIn(table)).map(({ v }) => v)).toEqual([null, 'text', '1']);
    expect(await deltalake('vacuum', { table })).toEqual([]);
  });

  test('if the winner adds a constraint, nothing of ours stays', async () => {
    const table = scratch();
    await append(table, [{ id: 1 }]);
    const store = racedBy(() =>
      deltalake('add_constraint', { table, name: 'small', condition: 'id < 3' }),
    );
    const loading = append(table, [{ id: 3, v: 1 }], { store });
    await expect(loading).rejects.toThrow(coded('UNSUPPORTED_WRITER_FEATURE'));
    expect(await rowsIn(table)).toEqual([{ id: 1 }]);
    expect(await deltalake('vacuum', { table })).toEqual([]);
  });
});

describe('an existing table', () => {
  const column = (metadata, nullable = true) => ({
    schemaString: JSON.stringify({
      type: 'struct',
      fields: [{ name: 'id', type: 'long', nullable, metadata }],
    }),
  });

  test.each([
    [
      'icebergCompatV2',
      { protocol: { minWriterVersion: 7, writerFeatures: ['appendOnly', 'icebergCompatV2'] } },
    ],
    ['somethingNew', { protocol: { minWriterVersion: 7, writerFeatures: ['somethingNew'] } }],
    ['writer version 8', { protocol: { minWriterVersion: 8 } }],
  ])('that uses %s is refused by name, untouched', async (feature, settings) => {
    const table = scratch();
    writeCommit(table, 0, creation({ id: 'long' }, settings));
    const before = contentsOf(table);
    await expect(append(table, [{ id: 1 }])).rejects.toThrow(
      coded('UNSUPPORTED_WRITER_FEATURE', `uses ${feature},`),
    );
    expect(contentsOf(table)).toEqual(before);
  });

  test.each([
    ['positive', { configuration: { 'delta.constraints.positive': 'id > 0' } }],
    ['id', column({ 'delta.invariants': '{}' })],
    ['id', column({ 'delta.generationExpression': '1' })],
    ['id', column({ 'delta.identity.start': 1, 'delta.identity.step': 1 })],
  ])('with a rule for %s is refused without an evaluator, untouched', async (name, settings) => {
    const table = scratch();
    writeCommit(table, 0, creation({ id: 'long' }, settings));
    const before = contentsOf(table);
    await expect(append(table, [{ id: 1 }])).rejects.toThrow(
      coded('UNSUPPORTED_WRITER_FEATURE', `need SQL, for ${name}.`),
    );
    expect(contentsOf(table)).toEqual(before);
  });

  test('with a change data feed refuses the names that the feed uses', async () => {
    const table = scratch();
    writeCommit(
      table,
      0,
      creation({ id: 'long' }, { configuration: { 'delta.enableChangeDataFeed': 'true' } }),
    );
    await expect(append(table, [{ _change_type: 'x' }])).rejects.toThrow(
      coded('SCHEMA_CONFLICT', '_change_type'),
    );
  });

  test('keeps NOT NULL', async () => {
    const table = scratch();
    writeCommit(table, 0, creation({}, column({}, false)));
    await expect(append(table, [{ id: 1 }, { other: 2 }])).rejects.toThrow(
      coded('LOAD_BAD_RECORD', 'line 2: id is null'),
    );
    await append(table, [{ id: 1 }]);
    expect(await deltalake('query', { table })).toEqual([{ id: 1 }]);
  });

  test('gets no commit for no rows, or from a load that is aborted', async () => {
    const table = scratch();
    await append(table, [{ id: 1 }]);
    const before = contentsOf(table);
    expect(await append(table, [])).toMatchObject({ rows: 0, version: 0 });

    const controller = new AbortController();
    const store = watchedStore(
      ({ method }) => method === 'putIfAbsent' && controller.abort(new Error('enough')),
    );
    await expect(append(table, [{ id: 2 }], { store, signal: controller.signal })).rejects.toThrow(
      'enough',
    );
    expect(contentsOf(table)).toEqual(before);
  });
});

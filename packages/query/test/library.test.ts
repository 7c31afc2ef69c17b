import {
  byId,
  coded,
  creation,
  idsOf,
  jsonLinesOf,
  rowsOf,
  useDeltalake,
  useScratch,
  writeCommit,
  addition,
} from '@lakegrep/test-kit';
import { RecordBatch, tableFromIPC } from 'apache-arrow';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { collect } from '@lakegrep/core/internal';
import { append, logRows, open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();

async function tableWith(...files) {
  const location = scratch();
  for (const rows of files) await append(location, rows);
  return { location, table: await open(location) };
}

describe('results', () => {
  let table;
  beforeAll(async () => {
    ({ table } = await tableWith(
      [{ id: 1, ts: '2026-01-31T08:00:00.000001Z', msg: 'Connection refused' }],
      [
        { id: 2, ts: null, msg: 'connection refused, refused' },
        { id: 3, msg: 'fine' },
      ],
    ));
  });

  test('are Arrow record batches', async () => {
    const batches = await collect(
      table.search('CONNECTION', { ignoreCase: true, select: ['MSG', 'id'] }),
    );
    expect(batches[0]).toBeInstanceOf(RecordBatch);
    expect(batches.flatMap((batch) => batch.toArray().map((row) => row.toJSON()))).toEqual([
      { msg: 'Connection refused', id: 1n },
      { msg: 'connection refused, refused', id: 2n },
    ]);
  });

  test.each([
    ['refused', 2],
    ['absent', 0],
  ])('for %s make one Arrow stream', async (pattern, rows) => {
    const arrow = tableFromIPC(Buffer.concat(await collect(table.search(pattern).arrowStream())));
    expect(arrow.numRows).toBe(rows);
    expect(arrow.schema.fields.map(String)).toEqual([
      'id: Int64',
      'ts: Timestamp<MICROSECOND, UTC>',
      'msg: Utf8',
    ]);
  });

  test('come as text, with what to highlight', async () => {
    const results = table.search('refused connection', {
      mode: 'word',
      ignoreCase: true,
      limit: 1,
    });
    expect(await collect(results.textRows())).toEqual([
      [['1', '2026-01-31T08:00:00.000001Z', 'Connection refused']],
    ]);
    const { highlights } = await results.shape();
    expect(highlights('msg', 'Connection refusedx refused')).toEqual([
      { start: 0, end: 10 },
      { start: 20, end: 27 },
    ]);
    expect(highlights('id', 'refused')).toEqual([]);
  });

  test.each([
    ['x', { columns: ['nope'] }, 'COLUMN_NOT_FOUND', 'There is no column nope. Choose from msg.'],
    ['x', { select: ['nope'] }, 'COLUMN_NOT_FOUND', 'Choose from id, ts, msg.'],
    ['x', { columns: ['id'] }, 'COLUMN_NOT_SEARCHABLE', 'Column id is LONG'],
    ['404', { mode: 'word' }, 'SEARCH_INVALID_WORD_PATTERN', 'digits'],
    ['\ud800', {}, 'SEARCH_INVALID_PATTERN', 'surrogate'],
    [null, {}, 'SEARCH_INVALID_PATTERN', 'must be a string'],
    ['x', { mode: 'fuzzy' }, 'INVALID_ARGUMENT', 'substring or word'],
    ['x', { limit: -1 }, 'INVALID_ARGUMENT', 'limit'],
    ['x', { atVersion: 0.5 }, 'INVALID_ARGUMENT', 'atVersion'],
    ['x', { atVersion: 9 }, 'VERSION_NOT_FOUND', 'latest version is 1'],
  ])('of %j with %j are the error %s', async (pattern, options, code, message) => {
    await expect(table.count(pattern, options)).rejects.toThrow(coded(code, message));
  });
});

test('a missing table, and one with no text, are coded errors', async () => {
  await expect(open(scratch())).rejects.toThrow(coded('TABLE_NOT_FOUND', 'lakegrep load'));
  const { table } = await tableWith([{ id: 1 }]);
  await expect(table.count('1')).rejects.toThrow(
    coded('COLUMN_NOT_SEARCHABLE', 'no STRING column'),
  );
  await expect(table.createIndex('ix')).rejects.toThrow(coded('COLUMN_NOT_SEARCHABLE'));
});

test('a missing data file is an error, never fewer rows', async () => {
  const { location, table } = await tableWith([{ id: 1, msg: 'a' }]);
  const [file] = await deltalake('files', { table: location });
  rmSync(file);
  await expect(table.count('a')).rejects.toThrow(coded('FILE_NOT_FOUND', file));
});

test('each call sees the latest version, and an earlier one on request', async () => {
  const { location, table } = await tableWith([{ id: 1, msg: 'needle' }]);
  await table.createIndex('ix');
  await append(location, [{ id: 2, msg: 'needle', extra: 'added later' }]);
  expect(await idsOf(table.search('needle'))).toEqual([1, 2]);
  expect(await rowsOf(table.search('needle', { atVersion: 0 }))).toEqual([
    { id: 1, msg: 'needle' },
  ]);
  expect(await idsOf(table.search('later'))).toEqual([2]);
  expect(await table.count('', { columns: ['extra'] })).toBe(1);
});

test('calls can run side by side', async () => {
  const { table } = await tableWith(logRows(20_000));
  await table.createIndex('ix');
  const counts = await Promise.all(
    [...Array(16).keys()].map((shard) => table.count(`shard ${shard}`)),
  );
  expect(counts[15]).toBe(logRows(20_000).filter(({ detail }) => detail === 'shard 15').length);
  expect(counts).toHaveLength(16);
});

test('long calls report progress and can be aborted', async () => {
  const { table } = await tableWith(
    ...[0, 1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => logRows(100, 100 * n)),
  );
  const reports = [];
  await table.createIndex('ix', { onProgress: (progress) => reports.push(progress) });
  await table.count('answered', { onProgress: (progress) => reports.push(progress) });
  for (const stage of ['Indexing', 'Reading']) {
    const last = reports.findLast((report) => report.stage === stage);
    expect(last.doneBytes).toBe(last.totalBytes);
  }

  const abortable = () => {
    const controller = new AbortController();
    return { signal: controller.signal, onProgress: () => controller.abort(new Error('enough')) };
  };
  await expect(table.count('answered', abortable())).rejects.toThrow('enough');
  await expect(table.createIndex('other', abortable())).rejects.toThrow('enough');
  expect(await table.refreshIndex('other')).toMatchObject({ filesIndexed: 10 });
});

test('a partition value is searched, though no file holds it', async () => {
  const location = scratch();
  const rows = ['A/A', 'a?', 'é', null].map((region, id) => ({ id, msg: 'bravo', region }));
  await deltalake('write', { table: location, rows, partition_by: ['region'] });
  const table = await open(location);
  await table.createIndex('ix');
  expect(byId(await rowsOf(table.cat()))).toEqual(rows);
  expect(await idsOf(table.search('A/A'))).toEqual([0]);
  expect(await idsOf(table.search('É BRAVO', { mode: 'word', ignoreCase: true }))).toEqual([2]);
  expect(await idsOf(table.search('', { columns: ['region'] }))).toEqual([0, 1, 2]);
});

describe.each([false, true])('nested columns, with useIndex %s', (useIndex) => {
  const rows = [
    {
      id: 1,
      http: { path: '/alpha', status: 404 },
      tags: ['one', 'two'],
      spans: [{ name: 'bravo' }],
    },
    { id: 2, http: null, tags: [], spans: [null, { name: 'alpha' }] },
    { id: 3, http: { path: null, status: 200, agent: 'curl' }, tags: null, spans: null },
  ];

  test.each([
    ['alpha', undefined, [1, 2]],
    ['alpha', ['http.path'], [1]],
    ['alpha', ['SPANS.name'], [2]],
    ['curl', ['http'], [3]],
    ['', ['tags'], [1]],
    ['onetwo', undefined, []],
    ['path', undefined, []],
    ['404', undefined, []],
  ])('%j in %j', async (pattern, columns, ids) => {
    const { table } = await tableWith(...rows.map((row) => [row]));
    await table.createIndex('ix');
    expect(await idsOf(table.search(pattern, { columns, useIndex }))).toEqual(ids);
  });
});

test('a string that is not UTF-8 is searched by its bytes, and shown with U+FFFD', async () => {
  const location = scratch();
  const path = `${location}/data.parquet`;
  const options = { compression: 'none', write_statistics: false, write_page_index: false };
  await deltalake('write_parquet', { path, rows: [{ msg: 'caf# closed' }], ...options });
  writeFileSync(path, readFileSync(path, 'latin1').replace('caf#', 'caf\xe9'), 'latin1');
  writeCommit(location, 0, [...creation({ msg: 'string' }), addition(location, 'data.parquet')]);
  const table = await open(location);
  await table.createIndex('ix');
  expect(await jsonLinesOf(table.search('CLOSED', { ignoreCase: true }))).toEqual([
    '{"msg":"caf\ufffd closed"}',
  ]);
});

test('a value that repeats a great deal comes in batches of bounded size', async () => {
  const location = scratch();
  const rows = Array.from({ length: 600 }, (_, id) => ({ id, msg: 'x'.repeat(100_000) }));
  await deltalake('write', { table: location, rows });
  const batches = await collect((await open(location)).cat());
  expect(batches.flatMap((batch) => [...batch.getChild('id')].map(Number))).toEqual(
    rows.map(({ id }) => id),
  );
  expect(Math.max(...batches.map((batch) => batch.numRows))).toBeLessThan(200);
});

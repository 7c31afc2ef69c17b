import { Readable } from 'node:stream';
import { collect } from '@lakegrep/core/internal';
import { load } from '@lakegrep/ingest';
import { combineTables, openTable } from '@lakegrep/query';
import { coded, rowsOf, useScratch } from '@lakegrep/test-kit';
import { tableFromIPC } from 'apache-arrow';
import { beforeAll, expect, test } from 'vitest';
import { append } from './tables.js';

const scratch = useScratch();
const day = (number) => `2026-01-0${number}T00:00:00.000Z`;
const tables = {};

async function tableOf(...files) {
  const location = scratch();
  for (const rows of files) await append(location, rows);
  return Object.assign(await openTable(location), { location });
}

beforeAll(async () => {
  tables.app = await tableOf(
    [{ id: 1, ts: day(1), msg: 'refused', code: 500 }],
    [{ id: 2, ts: day(4), msg: 'refused again', code: 502 }],
    [{ id: 3, ts: day(5), msg: 'served', code: 200 }],
  );
  await tables.app.createIndex('ix');
  tables.web = await tableOf([
    { id: 4, ts: day(3), path: '/refused', code: 'E1' },
    { id: 5, ts: day(2), path: '/refused/twice', code: 'E2' },
  ]);
  tables.sizes = await tableOf([{ id: 6, bytes: 10 }]);
});

const search = (options, pattern = 'refused') => combineTables(tables).search(pattern, options);
const ids = async (options, pattern) =>
  (await rowsOf(search(options, pattern))).map(({ id }) => id);

test('rows come table by table with their own columns, and each table uses its index', async () => {
  const results = search();
  expect((await rowsOf(results)).slice(1, 3)).toEqual([
    { _table: 'app', id: 2, ts: day(4), msg: 'refused again', code: 502 },
    { _table: 'web', id: 4, ts: day(3), path: '/refused', code: 'E1' },
  ]);
  expect(results.stats).toMatchObject({ rowsMatched: 4, filesTotal: 5, filesRead: 3 });
  expect(await results.count()).toBe(4);
});

test('formats with fixed columns have the columns of all, as text where the types differ', async () => {
  const expected = [
    ['app', '1', day(1), 'refused', '500', null, null],
    ['web', '4', day(3), null, 'E1', '/refused', null],
  ];
  expect((await collect(search({ maxCount: 1 }).textRows())).flat()).toEqual(expected);
  const arrow = tableFromIPC(Buffer.concat(await collect(search().arrowStream())));
  expect([...arrow.getChild('code')]).toEqual(['500', '502', 'E1', 'E2']);
  expect([...arrow.getChild('id')]).toEqual([1n, 2n, 4n, 5n]);
});

test.each([
  [{ limit: 3 }, [1, 2, 4]],
  [{ maxCount: 1 }, [1, 4]],
  [{ columns: ['path'] }, [4, 5]],
  [{ invert: true }, [3, 6]],
  [{ where: "path IS NULL OR path LIKE '%twice'" }, [1, 2, 5]],
  [{ newest: true }, [2, 4, 5, 1]],
  [{ newest: true, limit: 2 }, [2, 4]],
  [{ since: day(2), until: day(4) }, [4, 5]],
  [{ after: 1, limit: 2 }, [1, 2, 3]],
])('%j applies across the tables', async (options, expected) => {
  expect(await ids(options)).toEqual(expected);
});

test('counts add up, and a column that a table lacks is null', async () => {
  expect(await rowsOf(search({ countBy: '_table', limit: 3 }))).toEqual([
    { value: 'app', count: 2 },
    { value: 'web', count: 1 },
  ]);
  expect(await rowsOf(search({ countByPattern: true }, ['refused', 'served']))).toEqual([
    { value: 'refused', count: 4 },
    { value: 'served', count: 1 },
  ]);
  expect(await rowsOf(search({ select: ['path'], maxCount: 1 }))).toEqual([
    { _table: 'app', path: null },
    { _table: 'web', path: '/refused' },
  ]);
});

test('a table with no time is left out with a note, and a column that none has is an error', async () => {
  const notes = [];
  await ids({ since: day(1), onNote: (note) => notes.push(note) });
  expect(notes).toEqual([expect.stringMatching(/no such time column.*: sizes\.$/)]);
  for (const options of [
    { columns: ['nope'] },
    { select: ['nope'] },
    { newest: true, timeColumn: 'nope' },
  ])
    await expect(ids(options)).rejects.toThrow(coded('COLUMN_NOT_FOUND', 'nope'));
  expect(() => combineTables({ path: './logs' })).toThrow(coded('INVALID_ARGUMENT', 'openTable'));
});

test('several tables are followed together, and resumed from one cursor', async () => {
  const pair = {
    a: await tableOf([{ id: 1, msg: 'hit' }]),
    b: await tableOf([{ id: 2, text: 'hit' }]),
  };
  let cursor;
  const follow = async (limit) => {
    const options = { follow: true, limit, cursor, onCursor: (next) => void (cursor = next) };
    return (await rowsOf(combineTables(pair).search('hit', options))).map(({ id }) => id);
  };
  const first = follow(3);
  await expect.poll(() => cursor).toContain('"b"');
  await append(pair.b.location, [{ id: 3, text: 'hit' }]);
  expect(await first).toEqual([1, 2, 3]);
  await append(pair.b.location, [{ id: 5, text: 'hit' }]);
  await append(pair.a.location, [{ id: 4, msg: 'hit' }]);
  expect(await follow(2)).toEqual([4, 5]);
  await expect(rowsOf(pair.a.cat({ follow: true, cursor }))).rejects.toThrow(
    coded('INVALID_ARGUMENT', 'several tables'),
  );
});

test("a table's own condition and a search's must both hold", async () => {
  const table = await openTable(tables.app.location, {
    where: 'code % 2 = 0 AND id > 1 -- not the first',
  });
  expect(await table.count('e')).toBe(2);
  expect((await rowsOf(table.cat({ where: 'code > 400 OR id = 1' }))).map(({ id }) => id)).toEqual([
    2,
  ]);
  expect(await combineTables({ table, web: tables.web }).count('refused')).toBe(3);
});

test('rows come as plain objects that lose no digit, and as Arrow with VARIANT as JSON', async () => {
  const into = scratch();
  const line =
    '{"big":9007199254740993,"n":0.30000000000000004,"text":"9007199254740993 \\"1","v":{"a":[1,"x"]}}';
  await load([Readable.from([line])], { into, schemaHints: 'v VARIANT' });
  const rows = (await openTable(into)).cat();
  expect(await collect(rows.objects())).toEqual([
    {
      big: '9007199254740993',
      n: 0.30000000000000004,
      text: '9007199254740993 "1',
      v: { a: [1, 'x'] },
    },
  ]);
  const [batch] = await collect(rows.recordBatches({ variantAsJson: true }));
  const stream = tableFromIPC(
    Buffer.concat(await collect(rows.arrowStream({ variantAsJson: true }))),
  );
  for (const each of [batch, stream]) expect(each.getChild('v').get(0)).toBe('{"a":[1,"x"]}');
});

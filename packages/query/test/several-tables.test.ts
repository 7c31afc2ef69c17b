import { sqlCondition } from '@lakegrep/sql';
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
  [{ where: sqlCondition("path IS NULL OR path LIKE '%twice'") }, [1, 2, 5]],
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
  await expect.poll(() => Object.keys(JSON.parse(cursor ?? '{}').tables ?? {})).toHaveLength(2);
  await append(pair.b.location, [{ id: 3, text: 'hit' }]);
  expect(await first).toEqual([1, 2, 3]);
  await append(pair.b.location, [{ id: 5, text: 'hit' }]);
  await append(pair.a.location, [{ id: 4, msg: 'hit' }]);
  expect(await follow(2)).toEqual([4, 5]);
  await expect(rowsOf(pair.a.cat({ follow: true, cursor }))).rejects.toThrow(
    coded('INVALID_ARGUMENT', 'several tables'),
  );
});

test('a cursor knows its tables under any label, and a table that it lacks is read whole', async () => {
  const a = await tableOf([{ id: 1, msg: 'hit' }]);
  const b = await tableOf([{ id: 2, msg: 'hit' }]);
  let cursor;
  const follow = async (members, limit) => {
    const onCursor = (next) => void (cursor = next);
    const options = { follow: true, fromNow: true, limit, cursor, onCursor };
    return (await rowsOf(combineTables(members).search('hit', options))).map(({ id }) => id);
  };
  const first = follow({ a, b }, 1);
  await expect.poll(() => cursor).toBeDefined();
  await append(b.location, [{ id: 3, msg: 'hit' }]);
  expect(await first).toEqual([3]);
  await append(a.location, [{ id: 4, msg: 'hit' }]);
  const c = await tableOf([{ id: 5, msg: 'hit' }]);
  expect(await follow({ 'main.a': a, 'main.b': b, c }, 2)).toEqual([4, 5]);
});

test('columns that differ in case or type, or that are named _table, fit together', async () => {
  const all = combineTables({
    a: await tableOf([{ m: 'hit', code: 200, v: { k: 'x' } }]),
    b: await tableOf([{ M: 'hit', code: '200', v: 'text', _table: 'own' }]),
  });
  const arrow = tableFromIPC(await collect(all.search('hit').arrowStream()));
  expect([...arrow.getChild('m')]).toEqual(['hit', 'hit']);
  expect([...arrow.getChild('__table')]).toEqual(['a', 'b']);
  expect([...arrow.getChild('_table')]).toEqual([null, 'own']);
  expect(await rowsOf(all.cat({ countBy: 'code' }))).toEqual([{ value: '200', count: 2 }]);
  expect((await rowsOf(all.cat({ select: ['v.k'] }))).map((row) => row['v.k'])).toEqual([
    'x',
    null,
  ]);
});

test('a condition can be used again, and must come from sqlCondition', async () => {
  const where = sqlCondition('code % 2 = 0 AND id > 1 -- not the first');
  expect(await tables.app.count('e', { where })).toBe(2);
  expect(await tables.app.count('refused', { where })).toBe(1);
  await expect(tables.app.count('e', { where: 'id > 1' })).rejects.toThrow(
    coded('INVALID_ARGUMENT', 'sqlCondition'),
  );
  expect(() => sqlCondition('id >')).toThrow(coded('PARSE_SYNTAX_ERROR'));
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

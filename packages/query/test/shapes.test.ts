import { mkdirSync, writeFileSync } from 'node:fs';
import { collect } from '@lakegrep/core/internal';
import { load } from '@lakegrep/ingest';
import {
  coded,
  jsonLinesOf,
  jsonSource,
  rowsOf,
  useDeltalake,
  useScratch,
} from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
let table;

const ROWS = [
  {
    id: 1,
    ts: '2026-01-01T00:00:00.000Z',
    msg: 'ab😀 abc ab',
    who: { name: 'ann', org: { n: 7 } },
    tags: [{ k: 'ab' }],
    v: { 'a.b': 1, list: ['x', { y: 'ab' }] },
  },
  { id: 2, ts: '2026-01-01T00:00:00.000Z', msg: 'abc', who: null, tags: null, v: { 'a.b': 'one' } },
  { id: 3, ts: null, msg: 'none', who: { name: 'ann', org: null }, tags: [], v: null },
];

beforeAll(async () => {
  const into = scratch();
  await load([jsonSource(ROWS)], { into, schemaHints: 'v VARIANT' });
  table = await open(into);
});

test('select takes fields and paths', async () => {
  const select = ['who.org.n', 'who', 'v.`a.b`', 'v.list[1].y'];
  expect((await rowsOf(table.cat({ select }))).map(Object.values)).toEqual([
    [7, ROWS[0].who, 1, 'ab'],
    [null, null, 'one', null],
    [null, ROWS[2].who, null, null],
  ]);
  expect((await table.cat({ select }).shape()).fields.map(({ name }) => name)).toEqual(select);
  await expect(rowsOf(table.cat({ select: ['tags.k'] }))).rejects.toEqual(
    coded('INVALID_ARGUMENT', 'ARRAY tags'),
  );
  await expect(rowsOf(table.cat({ select: ['who.age'] }))).rejects.toEqual(
    coded('COLUMN_NOT_FOUND'),
  );
});

test.each([
  ['who.name', ['{"value":"ann","count":2}', '{"value":null,"count":1}']],
  ['who.org.n', ['{"value":null,"count":2}', '{"value":7,"count":1}']],
  ['ts', ['{"value":"2026-01-01T00:00:00.000Z","count":2}', '{"value":null,"count":1}']],
  ['v.`a.b`', ['{"value":"one","count":1}', '{"value":1,"count":1}', '{"value":null,"count":1}']],
])('a count by %s keeps the type of its values', async (countBy, lines) => {
  expect(await jsonLinesOf(table.cat({ countBy }))).toEqual(lines);
});

test('only the matched text gives a row for each match, and the earliest pattern wins', async () => {
  const results = table.search(['abc', 'ab'], { onlyMatching: true, select: ['id'] });
  expect((await rowsOf(results)).map(({ id, match }) => `${id} ${match}`)).toEqual([
    '1 ab',
    '1 abc',
    '1 ab',
    '1 ab',
    '1 ab',
    '2 abc',
  ]);
  expect(await results.count()).toBe(6);
  const options = { onlyMatching: true, mode: 'regex', columns: ['msg'] };
  expect(await rowsOf(table.search('b\\W', options))).toEqual([{ match: 'b😀' }]);
});

test.each(['', 'absent'])(
  'the rows with %j make a Parquet file with the same values and types',
  async (pattern) => {
    const folder = scratch();
    mkdirSync(folder);
    const results = table.search(pattern);
    writeFileSync(`${folder}/rows.parquet`, Buffer.concat(await collect(results.parquetFile())));
    const copy = await open(folder);
    expect(await rowsOf(copy.cat())).toEqual(await rowsOf(results));
    expect((await copy.schema()).map(({ type }) => type.kind)).toEqual([
      'long',
      'timestamp',
      'string',
      'struct',
      'array',
      'variant',
    ]);
  },
);

test.each([
  ['^a', { mode: 'regex' }, 'v', '{"a":1,"l":["x",{"y":"ab"}]}', [22]],
  ['a', { columns: ['v.list.y'] }, 'v', '{"b":"a","list":["a",{"y":"ab"}]}', [27]],
  ['a', { keys: true }, 'v', '{"a":"a"}', [2, 6]],
  ['a', { columns: ['who.name'] }, 'who', '{"name":"ann","org":{"n":7}}', [9]],
  ['a', {}, 'msg', '{"a":1}', [2]],
])(
  '%s with %j is highlighted only in the searched strings of %s',
  async (pattern, options, column, text, starts) => {
    const { highlights } = await table.search(pattern, options).shape();
    expect(highlights(column, text).map(({ start }) => start)).toEqual(starts);
  },
);

test('a count by a time of day gives it as text', async () => {
  const path = scratch('times.parquet');
  await deltalake('write_parquet', {
    path,
    rows: [{ at: 1_000_000 }],
    types: { at: 'time64[us]' },
  });
  const results = (await open(path)).cat({ countBy: 'at' });
  expect(await collect(results.textRows())).toEqual([[['00:00:01.000', '1']]]);
});

import { existsSync, readdirSync } from 'node:fs';
import { coded } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { fileOf, idLines, loader, range } from './loading.js';

const MIB = 1 << 20;
const between = (bad) => fileOf(`{"id":1}\n\n${bad}\r\n{"id":2}\n`, 'app.jsonl');

describe.each([
  ['as columns', {}, ({ id }) => id],
  ['as one VARIANT', { singleVariantColumn: 'v' }, ({ v }) => v?.id ?? null],
])('%s', (_, options, idOf) => {
  describe.each([
    ['a torn record', '{"id":'],
    ['prose', 'Traceback (most recent call last):'],
    ['a record with text after it', '{"id":3} oops'],
    ['half a surrogate pair', String.raw`{"a":"\ud83d"}`],
    ['a record over 16 MiB', `{"a":"${'é'.repeat(8 * MIB)}"}`],
    ['nesting past the limit', `{"a":${'['.repeat(100_000)}${']'.repeat(100_000)}}`],
  ])('%s', (_, bad) => {
    test('is kept and counted by default', async () => {
      const run = loader(options);
      expect(await run(between(bad))).toMatchObject({
        rows: 3,
        malformed: 1,
        warnings: [
          expect.stringMatching(/1 malformed record\. The first is at .*app.jsonl, line 3/),
        ],
      });
      const rows = await run.rows();
      expect(rows.map(idOf)).toEqual([1, null, 2]);
      expect(rows.map(({ _malformed_data }) => _malformed_data === bad)).toEqual([
        false,
        true,
        false,
      ]);
    });

    test('is dropped and counted, or fails the load, if asked', async () => {
      const run = loader(options);
      const file = between(bad);
      await expect(run(file, { mode: 'FAILFAST' })).rejects.toThrow(
        coded('LOAD_BAD_RECORD', 'app.jsonl, line 3:'),
      );
      expect(existsSync(`${run.into}/_delta_log`)).toBe(false);
      const { rows, malformed, columns } = await run(file, { mode: 'dropmalformed' });
      expect([rows, malformed, columns.includes('_malformed_data')]).toEqual([2, 1, false]);
    });
  });
});

test('a value that is no object has no columns, and is a VARIANT all the same', async () => {
  const columns = loader();
  const whole = loader({ singleVariantColumn: 'v' });
  for (const run of [columns, whole]) await run(between('42'));
  expect(await columns.column('_malformed_data')).toEqual([null, '42', null]);
  expect(await whole.column('v')).toEqual([{ id: 1 }, 42, { id: 2 }]);
});

test.each([
  ['{"id":3,"ID":4}', '{"ID":4}'],
  ['{"id":3,"":4}', '{"":4}'],
])('of %s, the key that can be no column is rescued', async (record, rescued) => {
  const run = loader();
  await expect(run(between(record), { mode: 'FAILFAST' })).rejects.toThrow(
    coded('LOAD_BAD_RECORD', 'line 3:'),
  );
  await run(between(record));
  expect((await run.rows())[1]).toEqual({ id: 3, _rescued_data: rescued });
});

test('a VARIANT cannot have a key twice, so that record is malformed', async () => {
  const run = loader({ singleVariantColumn: 'v' });
  await run(between('{"a":1,"a":2}'));
  expect(await run.column('_malformed_data')).toEqual([null, '{"a":1,"a":2}', null]);
});

test('a fault far into a file is placed on its line, and leaves no file behind', async () => {
  const run = loader({ mode: 'FAILFAST' });
  await run(fileOf(idLines(0, 1)));
  const before = readdirSync(run.into, { recursive: true });
  await expect(run(fileOf(`${idLines(0, 400_000)}oops\n`, 'big.jsonl'))).rejects.toThrow(
    coded('LOAD_BAD_RECORD', 'big.jsonl, line 400001:'),
  );
  expect(readdirSync(run.into, { recursive: true })).toEqual(before);
});

test('a bad record in a pretty-printed array costs no other', async () => {
  const run = loader();
  const text = '[\n  {\n    "id": 1\n  },\n  {\n    "id": oops\n  },\n  {\n    "id": 3\n  }\n]\n';
  const { warnings } = await run(fileOf(text));
  expect(warnings).toEqual([expect.stringContaining('line 5')]);
  expect(await run.column('id')).toEqual([1, null, 3]);
  expect(await run.column('_malformed_data')).toEqual([null, '{\n    "id": oops\n  }', null]);
});

test('a line too long to hold is kept in pieces', async () => {
  const line = `{"a":"${'0123456789'.repeat(7 * MIB)}"}`;
  const run = loader();
  await run(between(line));
  expect(await run.column('id')).toEqual([1, null, null, 2]);
  expect((await run.column('_malformed_data')).join('') === line).toBe(true);
});

test('in a file that is said to be UTF-8, a record that is not is malformed', async () => {
  const run = loader({ encoding: 'utf-8' });
  await run(fileOf(Buffer.from('{"a":"ok"}\n{"a":"caf\xe9"}\n', 'latin1')));
  expect(await run.rows()).toEqual([
    { a: 'ok', _malformed_data: null },
    { a: null, _malformed_data: String.raw`{"a":"caf\xE9"}` },
  ]);
});

test('a file of nothing but bad records is kept, and is not loaded again', async () => {
  const run = loader();
  const file = fileOf('oops\n', 'a.json');
  expect(await run(file)).toMatchObject({ rows: 1, malformed: 1 });
  expect(await run(file)).toMatchObject({ rows: 0, malformed: 0, version: 0 });
});

test.each([
  [{ schema: 'a INT, _malformed_data STRING, _rescued_data STRING' }, ''],
  [{ schemaHints: 'a INT, _malformed_data VARIANT, _rescued_data STRING' }, ''],
  [{ schemaHints: 'a INT' }, ',"_malformed_data":null,"_rescued_data":null'],
])('bad data is kept where %j or the input names its columns', async (options, more) => {
  const run = loader(options);
  await run(fileOf(`{"a":1${more}}\nbad\n{"a":"x"}\n`));
  expect(await run.rows()).toEqual([
    { a: 1, _malformed_data: null, _rescued_data: null },
    { a: null, _malformed_data: 'bad', _rescued_data: null },
    { a: null, _malformed_data: null, _rescued_data: '{"a":"x"}' },
  ]);
});

test(
  'in a table that proves very wide, a fault is still placed on its line',
  { tags: 'slow' },
  async () => {
    const records = range(0, 12_000).map((id) =>
      id === 9000 ? 'oops' : `{"id":${id},"k${id % 900}":1}`,
    );
    const run = loader();
    const { rows, warnings } = await run(fileOf(records.join('\n')));
    expect([rows, warnings]).toEqual([12_000, [expect.stringContaining('line 9001:')]]);
    const ids = (await run.lines()).map((line) => JSON.parse(line).id);
    expect(ids).toEqual(range(0, 12_000).with(9000, null));
  },
);

test('an array that would take too many empty cells is rescued', async () => {
  const wide = Object.fromEntries(range(0, 200).map((n) => [`k${n}`, n]));
  const records = [{ a: [wide] }, { a: Array(200_000).fill({}) }];
  const run = loader();
  await run(fileOf(records.map((record) => JSON.stringify(record)).join('\n')));
  expect(await run.rows()).toEqual([
    { a: [wide], _rescued_data: null },
    { a: null, _rescued_data: JSON.stringify(records[1]) },
  ]);
});

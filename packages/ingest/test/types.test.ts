import { typeName } from '@lakegrep/core';
import { coded, creation, deltaStruct, writeCommit } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { load } from '../src/index.js';
import { fileOf, linesIn, loader, range, scratch } from './loading.js';

const recordsOf = (values) => values.map((value) => `{"v":${value}}`);

test.each([
  ['BOOLEAN', ['true', 'null', 'false']],
  ['LONG', ['9007199254740993', '-9223372036854775808']],
  ['DOUBLE', ['0.30000000000000004', '1'], ['0.30000000000000004', '1.0']],
  ['DECIMAL(38,0)', ['18446744073709551615', '1']],
  ['TIMESTAMP', ['"2026-01-31T09:00:00.000001+01:00"'], ['"2026-01-31T08:00:00.000001Z"']],
  ['TIMESTAMP', ['"2026-01-31 02:30:00-0530"'], ['"2026-01-31T08:00:00.000Z"']],
  ['STRING', ['"007"', '"2026-01-31"', '"a\\n\\"b\\""']],
  [
    'TIMESTAMP',
    [
      '"2026-01-31T08:00:00.123456789Z"',
      '"2026-01-31T09:00:00.9999999+01:00"',
      '"1969-12-31T23:59:59.99999999Z"',
    ],
    [
      '"2026-01-31T08:00:00.123456Z"',
      '"2026-01-31T08:00:00.999999Z"',
      '"1969-12-31T23:59:59.999999Z"',
    ],
  ],
  ['STRING', ['null']],
  ['STRING', ['9007199254740993', '0.5'], ['"9007199254740993"', '"0.5"']],
  ['STRING', ['0.12345678901234567890'], ['"0.12345678901234567890"']],
  ['STRING', ['1', '"a"', '{"b": [true]}'], ['"1"', '"a"', '"{\\"b\\": [true]}"']],
  ['STRING', ['{}'], ['"{}"']],
  ['ARRAY<LONG>', ['[1,null]', '[]', 'null']],
  ['ARRAY<ARRAY<STRING>>', ['[["a"],[]]']],
  [
    'STRUCT<2: LONG, 1: STRING>',
    ['{"2":1}', '{"1":"x"}'],
    ['{"2":1,"1":null}', '{"2":null,"1":"x"}'],
  ],
  ['STRUCT<Host: STRING>', ['{"Host":"a"}', '{"host":"b"}'], ['{"Host":"a"}', '{"Host":"b"}']],
])('infers %s for %j', async (type, values, stored = values) => {
  const into = scratch();
  const { newColumns } = await load([fileOf(recordsOf(values).join('\n'))], { into });
  expect(newColumns.map((field) => typeName(field.type))).toEqual([type]);
  expect(await linesIn(into)).toEqual(recordsOf(stored));
});

test('a value at the very end of a long input still decides the type', async () => {
  const into = scratch();
  await load([fileOf(`${'{"v":1}\n'.repeat(300_000)}{"v":"n/a"}`)], { into });
  expect((await linesIn(into)).slice(-2)).toEqual(recordsOf(['"1"', '"n/a"']));
});

test('an object that uses its keys as data is kept as text', async () => {
  const values = [...Array(300).keys()].map((key) => `{"user${key}":1}`);
  const into = scratch();
  await load([fileOf(recordsOf(values).join('\n'))], { into });
  expect(await linesIn(into)).toEqual(recordsOf(values.map((value) => JSON.stringify(value))));
});

test('structs that would make too many columns are kept as text', async () => {
  const values = [...Array(2500).keys()].map((n) => `{"u${n % 50}":{"s${Math.floor(n / 50)}":1}}`);
  const into = scratch();
  await load([fileOf(recordsOf(values).join('\n'))], { into });
  expect(await linesIn(into)).toEqual(recordsOf(values.map((value) => JSON.stringify(value))));
});

async function loadInto(type, value) {
  const into = scratch();
  writeCommit(into, 0, creation({ v: type }));
  await load([fileOf(`{"v":null}\n{"v":${value}}`)], { into });
  return (await linesIn(into))[1];
}

const MAP = { type: 'map', keyType: 'integer', valueType: 'string', valueContainsNull: false };

test.each([
  ['byte', '-128'],
  ['integer', '1e3', '1000'],
  ['float', '0.1'],
  ['decimal(18,0)', '999999999999999999'],
  ['decimal(6,2)', '123.4', '123.40'],
  ['date', '"0001-01-01"'],
  ['timestamp_ntz', '"2026-01-31 08:00:00.5"', '"2026-01-31T08:00:00.500"'],
  ['binary', '"AP8="'],
  ['string', '1.50', '"1.50"'],
  [MAP, '{"1":"a"}'],
  [deltaStruct({ a: 'long' }), '{"b":true}', '{"a":null,"b":true}'],
])('an existing column of %j takes %s', async (type, value, stored = value) => {
  expect(await loadInto(type, value)).toBe(`{"v":${stored}}`);
});

test.each([
  ['byte', '128'],
  ['long', '1.5'],
  ['long', '"1"'],
  ['double', '9007199254740993'],
  ['float', '1e39'],
  ['decimal(6,2)', '1.234'],
  ['decimal(6,2)', '10000'],
  ['date', '"2026-02-30"'],
  ['timestamp', '"2026-01-31T08:00:00"'],
  ['timestamp', '"2016-12-31T23:59:60Z"'],
  ['boolean', '"true"'],
  [MAP, '{"1":null}'],
  [MAP, '{"1":"a","01":"b"}'],
  [deltaStruct({ a: 'long' }), '[1]'],
])('an existing column of %j has no place for %s, which is rescued', async (type, value) => {
  const run = loader();
  writeCommit(run.into, 0, creation({ v: type }));
  const file = fileOf(`{"v":null}\n{"v":${value}}`);
  await expect(run(file, { mode: 'FAILFAST' })).rejects.toThrow(
    coded('LOAD_BAD_RECORD', 'line 2:'),
  );

  const { rescued, warnings } = await run(file);
  expect([rescued, warnings]).toEqual([1, [expect.stringContaining('line 2:')]]);
  expect(await run.rows()).toEqual([
    { v: null, _rescued_data: null },
    { v: null, _rescued_data: `{"v":${value}}` },
  ]);
});

test('of a struct, only the field that does not fit is rescued', async () => {
  const run = loader();
  await run(fileOf('{"http":{"status":200,"ok":true}}'));
  await run(fileOf('{"http":{"status":"n/a","ok":false,"bytes":5}}'));
  expect((await run.rows())[1]).toEqual({
    http: { status: null, ok: false, bytes: 5 },
    _rescued_data: '{"http.status":"n/a"}',
  });
});

test('columns that appear all through a long input are added in one commit', async () => {
  const rows = range(0, 240_000).map((id) => ({
    id,
    [`c${Math.floor(id / 20_000)}`]: 'x'.repeat(50),
  }));
  const run = loader();
  const { version, newColumns } = await run(
    fileOf(rows.map((row) => JSON.stringify(row)).join('\n')),
  );
  expect([version, newColumns.length]).toEqual([0, 13]);
  const filled = (line) => line.replaceAll(/,"c\d+":null/g, '');
  expect((await run.lines()).map(filled).join()).toBe(
    rows.map((row) => JSON.stringify(row)).join(),
  );
});

test('keys past the most columns are rescued', async () => {
  const run = loader();
  const record = Object.fromEntries(range(0, 2002).map((n) => [`k${n}`, n]));
  await run(fileOf(JSON.stringify(record)));
  const [{ _rescued_data, ...kept }] = await run.rows();
  expect(Object.keys(kept)).toHaveLength(2000);
  expect({ ...kept, ...JSON.parse(_rescued_data) }).toEqual(record);
});

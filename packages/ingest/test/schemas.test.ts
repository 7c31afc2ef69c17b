import { coded, creation, writeCommit } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { fileOf, loader } from './loading.js';

const ADDRESS = '{"City":"Ghent","city":null,"plot":12345678901234567890123.456}';
const RECORD = `{"address":${ADDRESS},"age":31,"name":"Ada"}`;
const json = { 'cloudFiles.format': 'json', checkpointLocation: 'unused' };

test('singleVariantColumn takes each record whole, into a table that is there', async () => {
  const run = loader({ ...json, singleVariantColumn: 'variant_column' });
  const protocol = {
    minReaderVersion: 3,
    minWriterVersion: 7,
    readerFeatures: ['variantType'],
    writerFeatures: ['variantType'],
  };
  writeCommit(run.into, 0, creation({ variant_column: 'variant' }, { protocol }));
  expect(await run(fileOf(`${RECORD}\n{"new":null}`))).toMatchObject({ rows: 2, columns: '' });
  expect(await run.lines()).toEqual([
    `{"variant_column":${RECORD}}`,
    '{"variant_column":{"new":null}}',
  ]);
});

test('a schema takes its columns and no others, and says what it left out', async () => {
  const run = loader({ ...json, schema: 'name STRING, address VARIANT' });
  expect(await run(fileOf(RECORD))).toMatchObject({
    columns: 'name STRING, address VARIANT',
    warnings: [expect.stringContaining('no column and were not loaded: age.')],
  });
  await run(fileOf(RECORD), { rescuedDataColumn: 'rest' });
  expect(await run.lines()).toEqual([
    `{"name":"Ada","address":${ADDRESS},"rest":null}`,
    String.raw`{"name":"Ada","address":${ADDRESS},"rest":"{\"age\":31}"}`,
  ]);
});

test('a VARIANT column takes a value of any kind', async () => {
  const run = loader({ ...json, schema: 'payload VARIANT' });
  const values = [ADDRESS, '[1,"a"]', '"text"', 'true', '-0.5', '1e+300'];
  const records = values.map((value) => `{"payload":${value}}`);
  await run(fileOf(records.join('\n')));
  expect((await run.lines()).slice(0, -1)).toEqual(records.slice(0, -1));
  expect((await run.column('payload')).at(-1)).toBe(1e300);
});

test('hints give some types, and the others are inferred', async () => {
  const run = loader({ ...json, 'cloudFiles.schemaHints': 'address VARIANT' });
  expect((await run(fileOf(RECORD))).columns).toBe('address VARIANT, age LONG, name STRING');
  expect(await run.lines()).toEqual([RECORD]);

  const schemaHints = 'http.status SMALLINT, `not seen` ARRAY<DECIMAL(5,2)>';
  expect((await loader({ schemaHints })(fileOf('{"http":{"status":200,"ok":true}}'))).columns).toBe(
    'http STRUCT<status: SHORT, ok: BOOLEAN>, not seen ARRAY<DECIMAL(5,2)>',
  );
});

test.each([
  [{ singleVariantColumn: 'v', rescuedDataColumn: 'r' }, 'INVALID_ARGUMENT', 'not both'],
  [{ singleVariantColumn: 'v', schema: 'a INT' }, 'INVALID_ARGUMENT', 'not both'],
  [{ schema: 'name STRNG' }, 'INVALID_ARGUMENT', 'a type at STRNG'],
  [{ schema: 'a INT, A INT' }, 'INVALID_ARGUMENT', 'again'],
  [{ mode: 'LENIENT' }, 'INVALID_ARGUMENT', 'FAILFAST'],
  [{ timeZone: 'Mars/Olympus' }, 'INVALID_ARGUMENT', 'not a time zone'],
  [{ schemaHints: 'age VARIANT' }, 'SCHEMA_CONFLICT', '`age` is LONG'],
  [{ singleVariantColumn: 'name' }, 'SCHEMA_CONFLICT', '`name` is STRING'],
])('%j is refused', async (options, code, message) => {
  const run = loader();
  await run(fileOf('{"age":31,"name":"Ada"}'));
  await expect(run(fileOf(RECORD), options)).rejects.toThrow(coded(code, message));
  expect(await run.rows()).toHaveLength(1);
});

test('records in a row that are nearly of one shape each keep their own', async () => {
  const values = [
    '{"":1}',
    '[1]',
    '{"":[]}',
    '{"":{}}',
    '{"a":{"b":1}}',
    '{"a":{},"b":1}',
    '{"a":2,"b":1}',
    '{"b":2,"c":1}',
    '[[1],2]',
    '[[1,2]]',
    '[]',
    '7',
  ];
  const all = values.flatMap((first) => values.flatMap((second) => [first, second]));
  const run = loader({ singleVariantColumn: 'v' });
  await run(fileOf([...all, '{"a":1,"a":2}', '{"a":1,"a":2}', '7'].join('\n')), {
    mode: 'DROPMALFORMED',
  });
  expect(await run.lines()).toEqual([...all, '7'].map((value) => `{"v":${value}}`));
});

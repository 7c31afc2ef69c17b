import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { collect } from '@lakegrep/core/internal';
import { LocalStore } from '@lakegrep/storage';
import { coded, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { readRecords } from '../src/index.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const field = (name, type) => ({ name, type, nullable: true });
const FIELDS = [
  field('id', { kind: 'long' }),
  field('text', { kind: 'string' }),
  field('tags', { kind: 'array', element: { kind: 'string' }, containsNull: true }),
];
const ROWS = Array.from({ length: 3000 }, (_, id) => ({
  id,
  text: id % 7 === 0 ? null : `line ${id % 1500} é`,
  tags: id % 5 === 0 ? null : Array(id % 4).fill(`tag ${id}`),
}));

async function written(options, rows = ROWS) {
  const path = scratch('file.parquet');
  await deltalake('write_parquet', {
    path,
    rows,
    data_page_size: 500,
    write_batch_size: 50,
    ...options,
  });
  return path;
}

async function read(location, fields = FIELDS) {
  const file = { location, size: statSync(location).size };
  return (await collect(readRecords(new LocalStore(), file, fields))).flat();
}

test.each([
  ...['none', 'snappy', 'gzip', 'brotli', 'zstd', 'lz4'].map((compression) => ({ compression })),
  { data_page_version: '2.0', write_page_index: false },
  { write_page_index: false, row_group_size: 700 },
  { write_page_index: true, dictionary_pagesize_limit: 1000 },
  {
    use_dictionary: false,
    column_encoding: { id: 'DELTA_BINARY_PACKED', text: 'DELTA_BYTE_ARRAY' },
  },
  {
    use_dictionary: false,
    column_encoding: { id: 'BYTE_STREAM_SPLIT', text: 'DELTA_LENGTH_BYTE_ARRAY' },
  },
  { use_compliant_nested_type: false, write_page_checksum: true },
])('reads what pyarrow writes with %j', async (options) => {
  expect(await read(await written(options))).toEqual(ROWS);
});

test('a field is found in any case, and is null if the file lacks it', async () => {
  const path = await written({}, [{ Text: 'a' }, { Text: 'b' }]);
  expect(await read(path)).toEqual(['a', 'b'].map((text) => ({ id: null, text, tags: null })));
  expect(await read(path, FIELDS.slice(0, 1))).toEqual([{ id: null }, { id: null }]);
});

test('a file of no rows has no rows', async () => {
  expect(await read(await written({ types: { id: 'int64' } }, []))).toEqual([]);
});

test('a column of the wrong type is an error that names it', async () => {
  const path = await written({}, [{ text: 1 }]);
  await expect(read(path)).rejects.toThrow(coded('DATA_FILE_CORRUPT', 'column text'));
});

test('a damaged file gives a coded error or rows, and never a crash', async () => {
  const path = await written(
    { write_page_checksum: true, write_page_index: false },
    ROWS.slice(0, 200),
  );
  const whole = readFileSync(path);
  let refused = 0;
  for (let at = 0; at < whole.length; at += 13) {
    writeFileSync(path, Uint8Array.from(whole).fill(whole[at] ^ 0x55, at, at + 1));
    await read(path).catch((error) => {
      expect(error).toEqual(coded('DATA_FILE_CORRUPT', path));
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(100);
  for (const length of [0, 3, 100]) {
    writeFileSync(path, whole.subarray(0, length));
    await expect(read(path)).rejects.toThrow(coded('DATA_FILE_CORRUPT'));
  }
});

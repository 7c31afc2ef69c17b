import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { startPyiceberg } from '@lakegrep/peers';
import {
  addition,
  coded,
  creation,
  writeCommit,
  jsonLinesOf,
  useDeltalake,
  useScratch,
} from '@lakegrep/test-kit';
import { expect, onTestFinished, test } from 'vitest';
import { logRows, open, variantTable } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const overLimit = (words) => coded('LIMIT_EXCEEDED', words);
const count = async (location) => (await open(location)).count('needle');

test('a Parquet schema nests up to 100 deep', async () => {
  const nested = async (depth) => {
    const path = scratch('nested.parquet');
    await deltalake('write_nested', { path, depth, text: 'needle' });
    return path;
  };
  expect(await count(await nested(100))).toBe(1);
  for (const depth of [101, 5000]) {
    await expect(count(await nested(depth))).rejects.toThrow(overLimit('100 deep'));
  }
});

test('a damaged footer does not get past that limit', async () => {
  const path = scratch('nested.parquet');
  await deltalake('write_nested', { path, depth: 5000, text: 'needle' });
  const bytes = readFileSync(path);
  bytes[bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8)] ^= 2;
  writeFileSync(path, bytes);
  await expect(count(path)).rejects.toThrow(coded('DATA_FILE_CORRUPT', 'schema'));
});

test("a table's own schema has the same limit", async () => {
  const location = scratch();
  await deltalake('write_parquet', { path: `${location}/data.parquet`, rows: logRows(1) });
  let type = 'string';
  for (let depth = 0; depth < 1000; depth++) {
    type = { type: 'struct', fields: [{ name: 'inner', type }] };
  }
  writeCommit(location, 0, [...creation({ outer: type }), addition(location, 'data.parquet')]);
  await expect(open(location)).rejects.toThrow(overLimit('100 levels deep'));
});

test('a VARIANT nests up to 1,000 deep', async () => {
  const nested = (depth) => {
    let value = Buffer.from('\x19needle');
    for (let level = 0; level < depth; level++) {
      // An array of one element, with offsets of four bytes.
      const header = Buffer.from([0x0f, 1, 0, 0, 0, 0, 0, 0, 0, 0]);
      header.writeUInt32LE(value.length, 6);
      value = Buffer.concat([header, value]);
    }
    return variantTable(scratch(), deltalake, [[[1, 0, 0], value]]);
  };
  expect(await jsonLinesOf((await open(await nested(1000))).search('needle'))).toEqual([
    `{"v":${'['.repeat(1000)}"needle"${']'.repeat(1000)}}`,
  ]);
  for (const depth of [1001, 10_000]) {
    await expect(count(await nested(depth))).rejects.toThrow(overLimit('1000 deep'));
  }
});

test('a table of plain files has folders up to 32 deep', async () => {
  const nested = async (depth) => {
    const root = scratch();
    const path = `${root}${'/in'.repeat(depth)}/data.parquet`;
    await deltalake('write_parquet', { path, rows: [{ msg: 'needle' }] });
    return root;
  };
  expect(await count(await nested(32))).toBe(1);
  await expect(count(await nested(33))).rejects.toThrow(overLimit('32 deep'));
});

test.each(['gzip', 'snappy', 'zstd'])(
  'an Avro block in %s holds up to 256 MiB',
  { tags: 'slow' },
  async (codec) => {
    const warehouse = scratch();
    mkdirSync(warehouse);
    const peer = startPyiceberg(warehouse);
    onTestFinished(() => peer.stop());
    const properties = { 'write.avro.compression-codec': codec };
    const location = await peer.call('create', { name: 't', types: { msg: 'string' }, properties });
    await peer.call('append', { name: 't', rows: logRows(1) });
    await peer.call('bloat_manifest_list', { name: 't', size: (256 << 20) + 1 });
    await expect(count(location)).rejects.toThrow(overLimit('256 MiB'));
  },
);

import { existsSync, readdirSync } from 'node:fs';
import { coded, useScratch } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { LocalStore } from '../src/index.js';

const scratch = useScratch();
const store = new LocalStore();
const text = (bytes) => Buffer.from(bytes).toString();

test('reads a file whole and by ranges', async () => {
  const file = `${scratch()}/a b/50%.bin`;
  await store.putIfAbsent(file, Buffer.from('0123456789'));
  const ranges = [
    { offset: 7, length: 3 },
    { offset: 0, length: 2 },
    { offset: 4, length: 0 },
  ];
  expect(text(await store.read(file))).toBe('0123456789');
  expect((await store.readRanges(file, ranges)).map(text)).toEqual(['789', '01', '']);
  await expect(store.readRanges(file, [{ offset: 8, length: 3 }])).rejects.toThrow(
    coded('FILE_TRUNCATED'),
  );
});

test('a missing file and a URL are coded errors', async () => {
  const file = scratch();
  await expect(store.read(file)).rejects.toThrow(coded('FILE_NOT_FOUND', file));
  await expect(store.readRanges(file, [])).rejects.toThrow(coded('FILE_NOT_FOUND', file));
  await expect(store.list('ftp://host/logs')).rejects.toThrow(coded('UNSUPPORTED_LOCATION'));
});

test('exactly one of many racing puts wins, and its bytes stay', async () => {
  const folder = scratch();
  const puts = [...Array(20).keys()].map((n) =>
    store.putIfAbsent(`${folder}/f`, Buffer.from(`${n}`)),
  );
  const wins = await Promise.all(puts);
  expect(wins.filter(Boolean)).toHaveLength(1);
  expect(text(await store.read(`${folder}/f`))).toBe(`${wins.indexOf(true)}`);
  expect(readdirSync(folder)).toEqual(['f']);
});

test('a put that fails half-way is never seen, and leaves nothing', async () => {
  const folder = scratch();
  async function* failing() {
    yield Buffer.from('half');
    expect(existsSync(`${folder}/f`)).toBe(false);
    throw new Error('the source broke');
  }
  await expect(store.putIfAbsent(`${folder}/f`, failing())).rejects.toThrow('the source broke');
  expect(readdirSync(folder)).toEqual([]);
});

test('lists in order, from a name on', async () => {
  const folder = scratch();
  for (const name of ['c', 'a', 'b/inner'])
    await store.putIfAbsent(`${folder}/${name}`, Buffer.from('xy'));
  expect(await store.list(folder, 'b')).toMatchObject([
    { kind: 'folder', name: 'b' },
    { kind: 'file', name: 'c', size: 2 },
  ]);
  expect(await store.list(`${folder}/missing`)).toEqual([]);
});

test('deletes files, and only empty folders', async () => {
  const folder = scratch();
  await store.putIfAbsent(`${folder}/f`, Buffer.from('x'));
  await store.delete(folder);
  expect(existsSync(`${folder}/f`)).toBe(true);
  for (const path of [`${folder}/f`, `${folder}/f`, folder]) await store.delete(path);
  expect(existsSync(folder)).toBe(false);
});

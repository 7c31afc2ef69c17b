import { load } from '@lakegrep/ingest';
import { openTable } from '@lakegrep/query';
import { coded, idsOf, jsonSource } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { createStore } from '../src/index.js';
import { inChunks, LARGE, MiB, text } from './emulators.js';

/** What every store that can be written must do. `newFolder` names a folder that is not there. */
export function storeSuite(newFolder) {
  test('reads a file whole and by ranges', async () => {
    const store = createStore();
    const file = `${newFolder()}/f`;
    await store.putIfAbsent(file, Buffer.from('0123456789'));
    const ranges = [
      { offset: 7, length: 3 },
      { offset: 0, length: 2 },
      { offset: 4, length: 0 },
      { offset: 1, length: 8 },
    ];
    expect(text(await store.read(file))).toBe('0123456789');
    expect((await store.readRanges(file, ranges)).map(text)).toEqual(['789', '01', '', '12345678']);
    for (const offset of [8, 10, 500]) {
      await expect(store.readRanges(file, [{ offset, length: 3 }])).rejects.toThrow(
        coded('FILE_TRUNCATED', file),
      );
    }
  });

  test('a missing file, or a folder, is not found', async () => {
    const store = createStore();
    const folder = newFolder();
    await store.putIfAbsent(`${folder}/f`, Buffer.from('x'));
    for (const file of [`${folder}/missing`, folder]) {
      const notFound = coded('FILE_NOT_FOUND', file);
      await expect(store.read(file)).rejects.toThrow(notFound);
      await expect(store.readRanges(file, [{ offset: 0, length: 1 }])).rejects.toThrow(notFound);
      expect(await store.stat(file)).toBeUndefined();
    }
  });

  test('names are taken as they are written', async () => {
    const store = createStore();
    const folder = `${newFolder()}/day=a b%3A+é`;
    const names = ['50%', 'a b', 'a%20b', 'a+b', 'a?b=c', 'a#b', "a&<b>'", 'é', '😀', 'Ａ'].sort();
    for (const name of names) await store.putIfAbsent(`${folder}/${name}`, Buffer.from(name));
    expect((await store.list(folder)).map(({ name }) => name)).toEqual(names);
    expect((await store.list(folder, '😀')).map(({ name }) => name)).toEqual(['😀', 'Ａ']);
    for (const name of names) {
      expect(text(await store.read(`${folder}/${name}`))).toBe(name);
      await store.delete(`${folder}/${name}`);
    }
    expect(await store.list(folder)).toEqual([]);
  });

  test('stat agrees with a listing, and a new file has a new stamp', async () => {
    const store = createStore();
    const folder = newFolder();
    await store.putIfAbsent(`${folder}/f`, inChunks(Buffer.alloc(0)));
    const first = await store.stat(`${folder}/f`);
    expect(first).toMatchObject({ kind: 'file', name: 'f', size: 0 });
    expect(await store.list(folder)).toEqual([first]);
    expect(await store.read(`${folder}/f`)).toHaveLength(0);
    await store.delete(`${folder}/f`);
    await store.putIfAbsent(`${folder}/f`, Buffer.from('x'));
    expect((await store.stat(`${folder}/f`)).stamp).not.toBe(first.stamp);
  });

  test('exactly one of many racing puts wins, and its bytes stay', async () => {
    const store = createStore();
    const folder = newFolder();
    const wins = await Promise.all(
      [...Array(20).keys()].map((n) => store.putIfAbsent(`${folder}/f`, Buffer.from(`${n}`))),
    );
    expect(wins.filter(Boolean)).toHaveLength(1);
    expect(text(await store.read(`${folder}/f`))).toBe(`${wins.indexOf(true)}`);
    expect(await store.list(folder)).toMatchObject([{ name: 'f' }]);
  });

  test('streams a large file', async () => {
    const store = createStore();
    const file = `${newFolder()}/f`;
    expect(await store.putIfAbsent(file, inChunks(LARGE))).toBe(true);
    const [most] = await store.readRanges(file, [{ offset: 5, length: LARGE.length - 5 }]);
    expect(LARGE.subarray(5).equals(most)).toBe(true);
  });

  test('a stream does not replace a file', async () => {
    const store = createStore();
    const file = `${newFolder()}/f`;
    await store.putIfAbsent(file, Buffer.from('first'));
    expect(await store.putIfAbsent(file, inChunks(LARGE))).toBe(false);
    expect((await store.stat(file)).size).toBe(5);
  });

  test.each([4, 9 * MiB])('a put that fails after %i bytes is never seen', async (size) => {
    const store = createStore();
    const folder = newFolder();
    const failure = new Error('the source broke');
    async function* failing() {
      yield LARGE.subarray(0, size);
      expect(await store.stat(`${folder}/f`)).toBeUndefined();
      throw failure;
    }
    await expect(store.putIfAbsent(`${folder}/f`, failing())).rejects.toBe(failure);
    expect(await store.list(folder)).toEqual([]);
  });

  test('lists in order, from a name on', async () => {
    const store = createStore();
    const folder = newFolder();
    for (const name of ['c', 'ba', 'bb/inner', 'bb.x', 'bb/deep/er']) {
      await store.putIfAbsent(`${folder}/${name}`, Buffer.from('xy'));
    }
    await store.putIfAbsent(`${folder}x/beside`, Buffer.from('xy'));
    expect(await store.list(folder, 'bb')).toMatchObject([
      { kind: 'folder', name: 'bb' },
      { kind: 'file', name: 'bb.x' },
      { kind: 'file', name: 'c', size: 2 },
    ]);
    expect(await store.list(folder, 'bb.x')).toMatchObject([{ name: 'bb.x' }, { name: 'c' }]);
    expect(await store.list(`${folder}/missing`)).toEqual([]);
  });

  test('deletes files, and only empty folders', async () => {
    const store = createStore();
    const parent = newFolder();
    const folder = `${parent}/inner`;
    await store.putIfAbsent(`${folder}/f`, Buffer.from('x'));
    await store.delete(folder);
    expect(await store.stat(`${folder}/f`)).toBeDefined();
    for (const path of [`${folder}/f`, `${folder}/f`, folder]) await store.delete(path);
    expect(await store.list(parent)).toEqual([]);
  });

  test('a table is loaded, indexed, searched, refreshed and rid of its index', async () => {
    const into = newFolder();
    const rows = (first) =>
      jsonSource([...Array(100).keys()].map((n) => ({ id: first + n, message: `job-${n}-done` })));
    await load([rows(0)], { into });
    const table = await openTable(into, { onWarning: (warning) => expect.fail(warning.message) });
    await table.createIndex('idx', { columns: ['message'] });
    expect(await idsOf(table.search('job-42-'))).toEqual([42]);

    await load([rows(100)], { into });
    expect(await idsOf(table.search('job-42-'))).toEqual([42, 142]);
    await table.refreshIndex('idx');
    const nothing = table.search('never written');
    expect(await idsOf(nothing)).toEqual([]);
    expect(nothing.stats).toMatchObject({ filesTotal: 2, filesUnindexed: 0, blocksRead: 0 });

    await table.dropIndex('idx');
    expect(await createStore().list(`${into}/_search_index`)).toEqual([]);
    expect(await idsOf(table.search('job-42-'))).toEqual([42, 142]);
  });
}

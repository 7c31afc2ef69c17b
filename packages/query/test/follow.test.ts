import { renameSync, writeFileSync } from 'node:fs';
import { coded, idsOf, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { append, logRows, open } from './tables.js';

const [scratch, deltalake] = [useScratch(), useDeltalake()];

test('new matches come once, and rows that only moved never come again', async () => {
  const location = scratch();
  await append(
    location,
    [1, 2, 3].map((id) => ({ id, msg: 'needle' })),
  );
  const controller = new AbortController();
  const chunks = (await open(location))
    .search('needle', { follow: true, signal: controller.signal })
    .jsonLines();
  const next = async () =>
    Buffer.from((await chunks.next()).value)
      .toString()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  expect(await next()).toHaveLength(3);

  // Each step ends with a new row. Had any old one come again, it would be among or before those.
  await append(location, [
    { id: 4, msg: 'needle' },
    { id: 0, msg: 'other' },
  ]);
  expect(await next()).toEqual([{ id: 4, msg: 'needle' }]);

  await deltalake('compact', { table: location });
  await append(location, [{ id: 4, msg: 'needle' }]);
  expect(await next()).toEqual([{ id: 4, msg: 'needle' }]);

  await deltalake('delete', { table: location, where: 'id = 1' });
  await deltalake('update', {
    table: location,
    where: 'id = 2',
    values: { msg: 'needle changed' },
  });
  expect(await next()).toEqual([{ id: 2, msg: 'needle changed' }]);

  await append(location, [{ id: 5, later: 'needle' }]);
  expect(await next()).toEqual([{ id: 5, msg: null, later: 'needle' }]);

  const waiting = chunks.next();
  controller.abort(new Error('enough'));
  await expect(waiting).rejects.toThrow('enough');
});

test('a limit ends it, and a count or an old version cannot follow', async () => {
  const location = scratch();
  await append(location, [{ id: 1, msg: 'needle' }]);
  const table = await open(location);
  const results = table.search('needle', { follow: true, limit: 2 });
  await results.shape();
  await append(
    location,
    [2, 3].map((id) => ({ id, msg: 'needle' })),
  );
  expect(await idsOf(results)).toEqual([1, 2]);

  await expect(table.count('needle', { follow: true })).rejects.toThrow(coded('INVALID_ARGUMENT'));
  await expect(idsOf(table.cat({ follow: true, atVersion: 0 }))).rejects.toThrow(
    coded('INVALID_ARGUMENT'),
  );
});

test('in a plain folder, a renamed file is not new, a rewritten one is, and an unfinished one is waited for', async () => {
  const folder = scratch();
  // Too large to be kept with its footer, so that it really cannot be read once it has gone.
  const write = (name, id) =>
    deltalake('write_parquet', {
      path: `${folder}/${name}`,
      rows: [...logRows(9000), { id, msg: 'needle' }],
    });
  await write('a.parquet', -1);
  let onWarning;
  const waited = new Promise((resolve) => (onWarning = resolve));
  const chunks = (await open(folder, { onWarning })).search('needle', { follow: true }).jsonLines();
  const nextId = async () => JSON.parse(Buffer.from((await chunks.next()).value)).id;
  expect(await nextId()).toBe(-1);

  writeFileSync(`${folder}/b.parquet`, 'PAR1 and no footer yet');
  const second = nextId();
  expect(await waited).toEqual(coded('DATA_FILE_CORRUPT', 'Waiting'));
  renameSync(`${folder}/a.parquet`, `${folder}/a2.parquet`);
  await write('b.parquet', -2);
  expect(await second).toBe(-2);

  await write('b.parquet', -3);
  expect(await nextId()).toBe(-3);
  await chunks.return();
});

test.each([
  ['null', null, 'string', 'value'],
  ['int32', 1, 'int64', 99_999_999_999],
  ['float32', 0.5, 'float64', 0.123456789012],
])('a column of %s that is widened is never cut down to its old type', async (was, old, now, v) => {
  const folder = scratch();
  const write = (name, type, value) =>
    deltalake('write_parquet', {
      path: `${folder}/${name}`,
      rows: [{ v: value }],
      types: { v: type },
    });
  await write('a.parquet', was, old);
  const results = (await open(folder, { onWarning() {} })).cat({ follow: true });
  const [lines, ...fixed] = [
    results.jsonLines(),
    results.textRows(),
    results[Symbol.asyncIterator](),
  ];
  for (const each of [lines, ...fixed]) await each.next();

  await write('b.parquet', now, v);
  expect(JSON.parse(Buffer.from((await lines.next()).value))).toEqual({ v });
  await lines.return();
  for (const each of fixed)
    await expect(each.next()).rejects.toThrow(coded('CONCURRENT_MODIFICATION', 'Column v became'));
});

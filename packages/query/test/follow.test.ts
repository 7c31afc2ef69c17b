import { renameSync, writeFileSync } from 'node:fs';
import { coded, idsOf, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { expect, onTestFinished, test } from 'vitest';
import { append, logRows, open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();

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

/** Follows a folder whose one column has been read as `was`, and gives what comes next in each form. */
async function followRetyped(was, old) {
  const folder = scratch();
  const write = (name, type, v) =>
    deltalake('write_parquet', {
      path: `${folder}/${name}.parquet`,
      rows: [{ v }],
      types: type && { v: type },
    });
  await write('a', was, old);
  const results = (await open(folder, { onWarning() {} })).cat({ follow: true });
  const forms = [results.jsonLines(), results.textRows(), results[Symbol.asyncIterator]()];
  onTestFinished(() => Promise.all(forms.map((form) => form.return())));
  const [, , first] = await Promise.all(forms.map((form) => form.next()));
  return async (name, type, value) => {
    await write(name, type, value);
    const [line, text, batch] = await Promise.allSettled(forms.map((form) => form.next()));
    const arrow = batch.value?.value;
    if (arrow) expect(String(arrow.schema)).toBe(String(first.value.schema));
    return {
      json: JSON.parse(Buffer.from(line.value.value)).v,
      text: text.value.value[0][0],
      arrow: arrow ? JSON.parse(JSON.stringify(arrow.get(0))).v : batch.reason,
    };
  };
}

test.each([
  ['nulls', 'null', null, 'string', null, 'value'],
  ['integers', 'int32', 1, 'int64', -(2 ** 31), 2 ** 31],
  ['floats', 'float32', 0.5, 'float64', 0.25, 0.123456789012],
  [
    'structs',
    undefined,
    { a: [null], b: 'x' },
    undefined,
    { a: [null, null], b: 'y' },
    { a: [0.5], b: 'z' },
  ],
])(
  'a widened column of %s goes on, and is never cut down to its old type',
  async (_, was, old, now, fitting, wide) => {
    const after = await followRetyped(was, old);
    const text = (value) => (typeof value === 'string' ? value : value && JSON.stringify(value));
    expect(await after('b', now, fitting)).toEqual({
      json: fitting,
      text: text(fitting),
      arrow: fitting,
    });
    expect(await after('c', now, wide)).toEqual({
      json: wide,
      text: text(wide),
      arrow: coded('CONCURRENT_MODIFICATION', 'Column v changed its type'),
    });
  },
);

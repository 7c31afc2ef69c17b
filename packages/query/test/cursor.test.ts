import { mkdirSync } from 'node:fs';
import { coded, idsOf, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { append, open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const hits = (...ids) => ids.map((id) => ({ id, msg: 'needle' }));

/** Follows the table until the limit, or until it gives a cursor, and returns what it found. */
async function run(location, options) {
  const stop = new AbortController();
  const outcome = { ids: [], cursor: options.cursor, notes: [] };
  const results = (await open(location)).search('needle', {
    ...options,
    follow: true,
    signal: stop.signal,
    onNote: (note) => outcome.notes.push(note),
    onCursor(cursor) {
      outcome.cursor = cursor;
      stop.abort();
    },
  });
  try {
    for await (const rows of results.textRows())
      outcome.ids.push(...rows.map(([id]) => Number(id)));
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  }
  return outcome;
}

test('a cursor resumes with the matches that came in between, and not those that only moved', async () => {
  const location = scratch();
  await append(location, hits(1, 2));
  const first = await run(location, {});
  expect(first.ids).toEqual([1, 2]);

  await append(location, hits(3));
  await deltalake('compact', { table: location });
  await append(location, hits(4));
  const second = await run(location, { cursor: first.cursor, fromNow: true });
  expect(second.ids).toEqual([3, 4]);

  await append(location, [{ id: 5, msg: 'other' }]);
  expect((await run(location, { cursor: second.cursor })).ids).toEqual([]);
});

test('a plain folder is followed from now, and resumed', async () => {
  const folder = scratch();
  mkdirSync(folder);
  await deltalake('write_parquet', { path: `${folder}/b.parquet`, rows: hits(1) });
  const { ids, cursor } = await run(folder, { fromNow: true });
  expect(ids).toEqual([]);
  await deltalake('write_parquet', { path: `${folder}/a.parquet`, rows: hits(2) });
  expect((await run(folder, { cursor })).ids).toEqual([2]);
});

test('a limit moves the cursor only past a whole batch', async () => {
  const location = scratch();
  await append(location, hits(1));
  const { cursor } = await run(location, { limit: 1 });
  await append(location, hits(2, 3));
  expect(await run(location, { cursor, limit: 1 })).toEqual({
    ids: [2],
    cursor,
    notes: [expect.stringContaining('repeats')],
  });
  const whole = await run(location, { cursor, limit: 2 });
  expect(whole).toMatchObject({ ids: [2, 3], notes: [] });
  expect(whole.cursor).not.toBe(cursor);
});

test('a cursor of another table, or a damaged one, is refused', async () => {
  const one = scratch();
  const other = scratch();
  await append(one, hits(1));
  await append(other, hits(1));
  const { cursor } = await run(one, {});
  await expect(run(other, { cursor })).rejects.toEqual(coded('INVALID_ARGUMENT', 'another table'));
  await expect(run(one, { cursor: cursor.slice(1) })).rejects.toEqual(
    coded('INVALID_ARGUMENT', 'cannot be read'),
  );
  await expect(idsOf((await open(one)).cat({ cursor }))).rejects.toEqual(
    coded('INVALID_ARGUMENT', 'only with follow'),
  );
});

test('a cursor is refused for a Parquet file, whose rows are written late', async () => {
  const location = scratch();
  await append(location, hits(1));
  const results = (await open(location)).cat({ follow: true, onCursor: () => undefined });
  await expect(results.parquetFile().next()).rejects.toEqual(coded('INVALID_ARGUMENT', 'cursor'));
});

test('context crosses the commits of a followed table, and a restart', async () => {
  const location = scratch();
  const rows = [...'.n...n.n....n.'].map((mark, id) => ({
    id,
    msg: mark === 'n' ? 'needle' : 'other',
  }));
  const context = { before: 1, after: 2 };
  await append(location, rows.slice(0, 2));
  const first = await run(location, context);
  expect(first.ids).toEqual([0, 1]);
  for (const [start, end] of [
    [2, 3],
    [3, 5],
    [5, 8],
    [8, 12],
  ])
    await append(location, rows.slice(start, end));
  const second = await run(location, { ...context, cursor: first.cursor });
  expect(second.ids).toEqual([2, 3, 4, 5, 6, 7, 8, 9]);
  await append(location, rows.slice(12));
  expect((await run(location, { ...context, cursor: second.cursor })).ids).toEqual([11, 12, 13]);
});

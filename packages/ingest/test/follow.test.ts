import { appendFileSync, mkdirSync, rmSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { LakegrepError } from '@lakegrep/core';
import { openTable } from '@lakegrep/query';
import { coded, rowsOf, watchedStore } from '@lakegrep/test-kit';
import { expect, onTestFinished, test } from 'vitest';
import { follow } from '../src/index.js';
import { idLines, rowsIn, scratch, settle, write } from './loading.js';

function following(options) {
  const folder = scratch();
  const into = scratch();
  const controller = new AbortController();
  mkdirSync(folder);
  const batches = follow([folder], { into, pollMs: 5, signal: controller.signal, ...options });
  onTestFinished(() => {
    controller.abort();
    return batches.return();
  });
  return { folder, into, controller, next: async () => (await batches.next()).value };
}

test('waits for the first file, and adds columns as they appear', async () => {
  const { folder, into, next } = following({ onWarning: () => undefined });
  const first = next();
  write(`${folder}/a.jsonl`, '{"id":1}\n');
  expect(await first).toMatchObject({ rows: 1, version: 0 });
  write(`${folder}/b.jsonl`, '{"id":"two","level":"INFO"}\n');
  expect(await next()).toMatchObject({ rows: 1, rescued: 1, version: 1 });
  expect(await rowsIn(into)).toEqual([
    { id: 1, level: null, _rescued_data: null },
    { id: null, level: 'INFO', _rescued_data: '{"id":"two"}' },
  ]);
});

test('takes a line only when it has ended, or its writer has', async () => {
  const { folder, into, next } = following();
  const log = write(`${folder}/app.log`, 'one\ntw');
  expect(await next()).toMatchObject({ rows: 1 });
  appendFileSync(log, 'o\nthree');
  expect(await next()).toMatchObject({ rows: 1 });
  settle(log);
  expect(await next()).toMatchObject({ rows: 1 });
  expect((await rowsIn(into)).map(({ line }) => line)).toEqual(['one', 'two', 'three']);
});

test('waits for the rest of a compressed file', async () => {
  const { folder, into, next } = following();
  const bytes = gzipSync(idLines(1, 5000));
  const file = write(`${folder}/a.jsonl.gz`, bytes.subarray(0, 4000));
  write(`${folder}/b.jsonl`, idLines(0, 1));
  const { rows } = await next();
  appendFileSync(file, bytes.subarray(4000));
  expect(rows + (await next()).rows).toBe(5000);
  expect(new Set((await rowsIn(into)).map(({ id }) => id)).size).toBe(5000);
});

test.each([
  [{}, 'message', ({ id }) => id],
  [{ singleVariantColumn: 'v' }, 'v', ({ v }) => v.id],
])(
  'with %j, a record is found through the index as soon as its batch is told of',
  async (options, column, idOf) => {
    const { folder, into, next } = following(options);
    const arrive = (id) => {
      appendFileSync(
        `${folder}/app.jsonl`,
        `${JSON.stringify({ id, message: `request-${id}-needle` })}\n`,
      );
      return next();
    };
    await arrive(0);
    await (await openTable(into)).createIndex('ix', { columns: [column], autoRefresh: true });
    for (const id of [1, 2, 3]) {
      await arrive(id);
      const results = (await openTable(into)).search(`request-${id}-needle`);
      expect((await rowsOf(results)).map(idOf)).toEqual([id]);
      expect(results.stats).toMatchObject({ filesUnindexed: 0, filesRead: 1, filesTotal: id + 1 });
    }
  },
);

test('outlasts a store that is down for a while', async () => {
  let failures = 0;
  const warnings = [];
  const store = watchedStore(({ method }) => {
    if (method === 'putIfAbsent' && failures-- > 0)
      throw new LakegrepError('STORAGE_FAILURE', 'It is down.');
  });
  const { folder, into, next } = following({ store, onWarning: (w) => warnings.push(w.detail) });
  write(`${folder}/a.jsonl`, idLines(0, 1));
  await next();
  failures = 1;
  write(`${folder}/b.jsonl`, idLines(1, 2));
  await next();
  expect(warnings).toEqual(['It is down. The load will try again.']);
  expect(await rowsIn(into)).toEqual([{ id: 0 }, { id: 1 }]);
});

test('ends by its signal, and if its table is removed', async () => {
  const stopped = following();
  const orphaned = following();
  for (const { folder, next } of [stopped, orphaned]) {
    write(`${folder}/a.jsonl`, idLines(0, 1));
    await next();
  }
  const waiting = stopped.next();
  stopped.controller.abort(new Error('enough'));
  await expect(waiting).rejects.toThrow('enough');
  rmSync(orphaned.into, { recursive: true });
  await expect(orphaned.next()).rejects.toThrow(coded('TABLE_NOT_FOUND'));
});

test('refuses what has no place to go on from', async () => {
  const into = scratch();
  await expect(follow([Readable.from([])], { into }).next()).rejects.toThrow(
    coded('INVALID_ARGUMENT', 'stream'),
  );
  await expect(following({ force: true }).next()).rejects.toThrow(
    coded('INVALID_ARGUMENT', 'forced'),
  );
});

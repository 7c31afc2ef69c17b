import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { coded } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { follow } from '../src/index.js';
import { fileOf, idLines, loader, range, scratch, settle, write } from './loading.js';

function folderOf(files) {
  const folder = scratch();
  mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) settle(write(`${folder}/${name}`, content));
  return folder;
}

const around = (bad) => folderOf({ a: idLines(0, 1), b: bad, c: idLines(1, 2) });
const noisy = (first, end) =>
  range(first, end)
    .map((id) => `{"id":${id},"x":"${createHash('sha512').update(String(id)).digest('hex')}"}\n`)
    .join('');

function withWrongChecksum(text) {
  const bytes = gzipSync(text);
  bytes[bytes.length - 6] ^= 1;
  return bytes;
}

test.each([
  ['not UTF-8', Buffer.from('{"x":"caf\xe9"}\n{"id":9}\n', 'latin1'), 'LOAD_BAD_ENCODING'],
  ['binary', Buffer.from([1, 0, 2, 0]), 'NUL bytes'],
  ['only NUL bytes', Buffer.alloc(64), 'NUL bytes'],
  ['xz', Buffer.from('fd377a585a00', 'hex'), 'xz'],
  ['Parquet with no end', Buffer.from('PAR1\x15\x04 cut off'), 'DATA_FILE_CORRUPT'],
  [
    'gzip whose checksum fails after many rows',
    withWrongChecksum(noisy(5, 30_000)),
    'damaged gzip',
  ],
])(
  'a file that is %s is named and skipped, and loaded once it is mended',
  async (_, bad, cause) => {
    const folder = around(bad);
    const run = loader({ skipBadFiles: true });
    await expect(run(folder, { skipBadFiles: false })).rejects.toThrow(cause);
    await expect(run(folder, { mode: 'FAILFAST' })).rejects.toThrow(cause);
    const { warnings, skippedFiles } = await run(folder);
    expect([skippedFiles, warnings]).toEqual([1, [expect.stringMatching(/\/b.*is skipped/)]]);
    expect(warnings[0]).toContain(cause);
    expect(await run(folder)).toMatchObject({ rows: 0, skippedFiles: 1 });
    settle(write(`${folder}/b`, idLines(2, 3)));
    expect((await run(folder)).skippedFiles).toBeUndefined();
    expect(await run.column('id')).toEqual([0, 1, 2]);
  },
);

test.each([200, 30_000])(
  'a gzip file of %d lines that is cut off is read as far as it goes, and the rest when it is whole',
  async (count) => {
    const whole = gzipSync(noisy(2, count));
    const folder = around(whole.subarray(0, whole.length / 2));
    const run = loader({ skipBadFiles: true });
    const { rows, warnings, skippedFiles } = await run(folder);
    expect(rows).toBeGreaterThan(count / 3);
    expect([skippedFiles, warnings]).toEqual([
      1,
      [expect.stringContaining(`loaded up to line ${rows - 1}`)],
    ]);
    settle(write(`${folder}/b`, whole));
    await run(folder);
    expect((await run.column('id')).sort((a, b) => a - b)).toEqual(range(0, count));
  },
);

test('a stray byte far into a file keeps what is before it, and the named encoding loads the rest', async () => {
  const path = fileOf(Buffer.from(`${noisy(0, 20_000)}{"id":20000,"x":"\xe9"}\n`, 'latin1'));
  const run = loader({ skipBadFiles: true });
  expect((await run(path)).warnings).toEqual([
    expect.stringMatching(/line 20001.*0xE9.*loaded up to/),
  ]);
  await run(path, { encoding: 'windows-1252' });
  expect(await run.column('id')).toEqual(range(0, 20_001));
});

test('NUL bytes from a truncation or a crash are passed over', async () => {
  const hole = '\0'.repeat(3 << 20);
  const path = fileOf(hole + idLines(0, 2));
  const run = loader();
  await run(path);
  await run(
    settle(write(path, readFileSync(path) + '\0'.repeat(100) + idLines(2, 3) + '\0'.repeat(9))),
  );
  expect(await run.rows()).toEqual([{ id: 0 }, { id: 1 }, { id: 2 }]);
});

test('a stream is loaded whole or not at all', async () => {
  const stream = ReadableStream.from([gzipSync(noisy(0, 30_000)).subarray(0, -9)]);
  await expect(loader({ skipBadFiles: true })(stream)).rejects.toThrow(
    coded('LOAD_UNSUPPORTED_INPUT'),
  );
});

test('following names a bad file once, goes on, and takes the file when it changes', async () => {
  const folder = around(Buffer.from([1, 0]));
  const into = scratch();
  const warnings = [];
  const batches = follow([folder], {
    into,
    pollMs: 5,
    onWarning: ({ code }) => warnings.push(code),
  });
  expect((await batches.next()).value).toMatchObject({ rows: 2, skippedFiles: 1 });
  write(`${folder}/d`, idLines(2, 3));
  expect((await batches.next()).value).toMatchObject({ rows: 1, skippedFiles: 1 });
  write(`${folder}/b`, idLines(3, 5));
  expect((await batches.next()).value.rows).toBe(2);
  await batches.return();
  expect(warnings).toEqual(['LOAD_BAD_ENCODING']);
});

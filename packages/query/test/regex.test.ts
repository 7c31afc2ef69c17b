import { coded, idsOf, useScratch } from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { append, open } from './tables.js';

const scratch = useScratch();
const TEXTS = [
  'ſtatus',
  '5 µs elapsed',
  'user ada logged in',
  'user bob logged out',
  'timeout after 30 s',
  'first\nsecond',
  '',
  'a'.repeat(50_000),
  null,
];
const tables = {};

beforeAll(async () => {
  const location = scratch();
  for (const [id, msg] of TEXTS.entries()) await append(location, [{ id, msg }]);
  for (const tokenizer of ['ngram', 'split']) {
    tables[tokenizer] = await open(location, { indexDir: scratch() });
    await tables[tokenizer].createIndex('ix', { tokenizer });
  }
});

test.each([
  ['status', true, [0], 1],
  ['status', false, [], 1],
  ['μs ELAPSED', true, [1], 1],
  ['^user \\w+ logged (in|out)$', false, [2, 3], 2],
  ['timeout|logged out', false, [3, 4], 2],
  ['after \\d+ s', false, [4], 1],
  ['timeout|^$', false, [4, 6], 9],
  ['^second', false, [], 1],
  ['(?m)^second', false, [5], 1],
  ['(a*)*b', false, [3], 9],
])('%s, ignoring case: %s', async (pattern, ignoreCase, ids, filesRead) => {
  const options = { mode: 'regex', ignoreCase };
  const results = tables.ngram.search(pattern, options);
  expect(await idsOf(results)).toEqual(ids);
  expect(results.stats.filesRead).toBe(filesRead);
  expect(await idsOf(tables.split.search(pattern, options))).toEqual(ids);
  expect(await idsOf(tables.ngram.search(pattern, { ...options, useIndex: false }))).toEqual(ids);
});

test('matches are highlighted', async () => {
  const { highlights } = await tables.ngram.search('\\d+', { mode: 'regex' }).shape();
  expect(highlights('msg', '😀 é 12 3')).toEqual([
    { start: 5, end: 7 },
    { start: 8, end: 9 },
  ]);
});

test.each([
  ['(open', 'regex', 'SEARCH_INVALID_PATTERN', 'unclosed group, at character 1'],
  ['(a)\\1', 'regex', 'SEARCH_INVALID_PATTERN', 'backreferences'],
  ['((\\w{100}){100}){100}', 'regex', 'LIMIT_EXCEEDED', '32 MiB'],
  [`${'('.repeat(300)}a${')'.repeat(300)}`, 'regex', 'LIMIT_EXCEEDED', '200 deep'],
  ['x'.repeat(65_537), 'substring', 'LIMIT_EXCEEDED', '64 KiB'],
  [
    Array.from({ length: 257 }, (_, n) => 'x'.repeat(n + 1)).join(' '),
    'word',
    'LIMIT_EXCEEDED',
    '256',
  ],
])('refusal %#', async (pattern, mode, code, message) => {
  await expect(tables.ngram.count(pattern, { mode })).rejects.toThrow(coded(code, message));
});

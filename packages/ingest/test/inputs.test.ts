import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { coded } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { load } from '../src/index.js';
import { fileOf, linesIn, loaded, scratch } from './loading.js';

const LINES = ['{"id":1,"msg":"café €"}', '{"id":2,"msg":"plain"}'];
const CLEAN = `${LINES.join('\n')}\n`;
const utf16 = Buffer.from(`\ufeff${CLEAN}`, 'utf16le');
const windows1252 = Buffer.from(CLEAN.replace('€', '\x80'), 'latin1');

test.each([
  ['as it should be', CLEAN],
  ['with no last newline', CLEAN.trim()],
  ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['with CR', CLEAN.replaceAll('\n', '\r')],
  ['with blank and indented lines', `\n  ${CLEAN.replaceAll('\n', '\n \t\n')}`],
  ['with a byte-order mark', `\ufeff${CLEAN}`],
  ['joined from files with such marks', LINES.map((line) => `\ufeff${line}\n`).join('')],
  ['in UTF-16', utf16],
  ['in big-endian UTF-16', Buffer.from(utf16).swap16()],
  ['in UTF-16 with no mark, if told', utf16.subarray(2), { encoding: 'utf-16le' }],
  ['in a code page, if told', windows1252, { encoding: 'cp1252' }],
  ['gzipped', gzipSync(CLEAN)],
  ['gzipped in two members', Buffer.concat(LINES.map((line) => gzipSync(`${line}\n`)))],
  ['gzipped and padded with zeros', Buffer.concat([gzipSync(CLEAN), Buffer.alloc(512)])],
  ['in gzipped UTF-16', gzipSync(utf16)],
])('reads JSON Lines %s', async (_, content, options) => {
  expect(await loaded(content, 'input', options)).toEqual(LINES);
});

test.each([
  ['a code page', windows1252, 'LOAD_BAD_ENCODING', 'line 1: the byte 0xE9 is not UTF-8'],
  ['UTF-16 with no mark', utf16.subarray(2), 'LOAD_BAD_ENCODING', '--encoding utf-16le'],
  ['UTF-32', Buffer.from('fffe00007b000000', 'hex'), 'LOAD_BAD_ENCODING', 'UTF-32'],
  ['a torn line', `${CLEAN}{"id":`, 'LOAD_BAD_RECORD', 'line 3: it is not valid JSON'],
  [
    'a line that is no object',
    `${CLEAN}\n42`,
    'LOAD_BAD_RECORD',
    'line 4: it is not a JSON object',
  ],
  ['two objects on a line', '{"a":1}{"a":2}', 'LOAD_BAD_RECORD', 'line 1'],
  ['a JSON array', `[\n${LINES.join(',\n')}\n]`, 'LOAD_BAD_RECORD', 'JSON array'],
  ['pretty-printed JSON', '{\n  "id": 1\n}\n', 'LOAD_BAD_RECORD', 'pretty-printed'],
  ['a key given twice', `${CLEAN}{"id":3,"ID":4}`, 'LOAD_BAD_RECORD', 'line 3: ID is given twice'],
  ['half a surrogate pair', '{"a":"\\ud83d"}', 'LOAD_BAD_RECORD', 'surrogate'],
  ['an empty key', '{"":1}', 'LOAD_BAD_RECORD', 'a key that is empty'],
  ['a torn gzip file', gzipSync(CLEAN).subarray(0, -9), 'LOAD_UNSUPPORTED_INPUT', 'damaged gzip'],
  [
    'text after gzip',
    Buffer.concat([gzipSync(CLEAN), Buffer.from(CLEAN)]),
    'LOAD_UNSUPPORTED_INPUT',
    'damaged gzip',
  ],
  ['zstd', Buffer.from('28b52ffd2400', 'hex'), 'LOAD_UNSUPPORTED_INPUT', 'zstd -dc'],
  ['an empty file', '', 'LOAD_NO_INPUT', 'was not created'],
])('refuses %s with the cause, and makes no table', async (_, content, code, message) => {
  const into = scratch();
  await expect(load([fileOf(content)], { into })).rejects.toThrow(coded(code, message));
  expect(existsSync(`${into}/_delta_log`)).toBe(false);
});

test('a fault far into a file is placed on its line', async () => {
  const content = `${CLEAN.repeat(100_000)}oops\n`;
  await expect(loaded(content, 'big.jsonl')).rejects.toThrow(
    coded('LOAD_BAD_RECORD', 'big.jsonl, line 200001:'),
  );
});

describe('plain text', () => {
  const parsed = async (...args) => (await loaded(...args)).map((line) => JSON.parse(line));

  test('keeps every line as it is, blank ones too', async () => {
    const rows = await parsed('\ufeff  one "1"\r\n\n50%\r100%\t\\\n{last}', 'app.log');
    expect(rows.map(({ line_number, line }) => [line_number, line])).toEqual([
      [1, '  one "1"'],
      [2, ''],
      [3, '50%\r100%\t\\'],
      [4, '{last}'],
    ]);
    expect(Object.keys(rows[0])).toEqual(['file', 'line_number', 'line']);
    expect(rows[0].file).toMatch(/\/app\.log$/);
  });

  test('numbers its lines across chunks, and takes lines longer than one', async () => {
    const lines = [...Array(200_000).keys()].map((n) =>
      n === 100 ? 'é'.repeat(1_500_000) : `line ${n + 1}`,
    );
    const rows = await parsed(gzipSync(lines.join('\n')), 'app.log.gz');
    expect(rows.map(({ line }) => line)).toEqual(lines);
    expect(rows.every(({ line_number }, index) => line_number === index + 1)).toBe(true);
  });

  test('can be asked for', async () => {
    expect((await parsed(CLEAN, 'a.jsonl', { format: 'text' })).map(({ line }) => line)).toEqual(
      LINES,
    );
  });
});

describe('sources', () => {
  const folder = scratch('logs');
  mkdirSync(`${folder}/old`, { recursive: true });
  const names = ['b.jsonl', 'a.jsonl', 'old/c.jsonl', 'd[1].txt'];
  for (const name of names) writeFileSync(`${folder}/${name}`, JSON.stringify({ name }));

  test('are globs, files and streams, in order and once each, in one commit', async () => {
    const into = scratch();
    const stream = Readable.from(
      [...gzipSync('{"name":"stream"}')].map((byte) => Uint8Array.of(byte)),
    );
    const sources = [`${folder}/**/*.jsonl`, `${folder}/a.jsonl`, stream, `${folder}/d[1].txt`];
    expect(await load(sources, { into })).toMatchObject({ rows: 5, version: 0 });
    const loadedNames = (await linesIn(into)).map((line) => JSON.parse(line).name);
    expect(loadedNames).toEqual(['a.jsonl', 'b.jsonl', 'old/c.jsonl', 'stream', 'd[1].txt']);
  });

  test.each([
    ['missing.jsonl', 'FILE_NOT_FOUND'],
    ['*.csv', 'FILE_NOT_FOUND'],
    ['old', 'LOAD_UNSUPPORTED_INPUT'],
  ])('%s is the error %s', async (name, code) => {
    await expect(load([`${folder}/${name}`], { into: scratch() })).rejects.toThrow(
      coded(code, name),
    );
  });
});

import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { useScratch } from '@lakegrep/test-kit';
import { tableFromIPC } from 'apache-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { BIN, lakegrep, onTerminal } from './processes.js';

const scratch = useScratch();
const table = scratch('my logs');

const LINES = [
  '{"id":1,"msg":"Connection refused by upstream 10.0.0.7 after three tries, giving up for good","big":9007199254740993}',
  '{"id":2,"msg":"=HYPERLINK(\\"x\\"), -v","big":-5}',
  '{"id":3,"msg":"title \\u001b]0;owned\\u0007 \u009b2J\\nconnection kept","big":null}',
  '{"id":4,"msg":"","big":0}',
];

beforeAll(() => {
  const { stdout } = lakegrep(['load', '-', '--into', table], {
    input: gzipSync(LINES.join('\n')),
  });
  expect(stdout).toContain('Loaded 4 rows');
  expect(lakegrep(['index', 'create', 'ix', table]).status).toBe(0);
});

describe('search', () => {
  test.each([
    [['refused'], [0]],
    [['connection'], [2]],
    [
      ['-i', 'connection'],
      [0, 2],
    ],
    [['-iw', 'UPSTREAM connection'], [0]],
    [['-i', '--limit', '1', '--no-index', '--column', 'msg', 'connection'], [0]],
    [['--', '-v'], [1]],
    [
      ['-E', '\\d+\\.0\\.0|^$'],
      [0, 3],
    ],
    [[''], [0, 1, 2, 3]],
  ])('%j prints JSON Lines in a pipe', (args, expected) => {
    const stdout = expected.map((index) => `${LINES[index]}\n`).join('');
    expect(lakegrep(['search', ...args, table])).toEqual({ status: 0, stdout, stderr: '' });
  });

  test('exits with 1 when nothing is found', () => {
    expect(lakegrep(['search', 'absent', table])).toEqual({ status: 1, stdout: '', stderr: '' });
    expect(lakegrep(['search', '-c', 'absent', table])).toMatchObject({ status: 1, stdout: '0\n' });
    expect(lakegrep(['search', '-ci', 'connection', table])).toMatchObject({
      status: 0,
      stdout: '2\n',
    });
  });

  test('--stats ends standard error with one JSON line', () => {
    const number = expect.any(Number);
    expect(JSON.parse(lakegrep(['search', 'refused', table, '--stats']).stderr)).toEqual({
      rows_matched: 1,
      files_total: 1,
      files_read: 1,
      files_unindexed: 0,
      blocks_total: 1,
      blocks_read: 1,
      bytes_read: number,
      requests: number,
      elapsed_ms: number,
    });
  });
});

describe('formats', () => {
  test('csv keeps text from running as a formula, unless --raw', () => {
    const csv = (...flags) =>
      lakegrep(['cat', table, '--select', 'big,msg', '--format', 'csv', ...flags]).stdout;
    expect(csv()).toMatch(
      /^big,msg\n9007199254740993,"Connection.*\n-5,"'=HYPERLINK\(""x""\), -v"\n,"title/,
    );
    expect(csv()).toMatch(/\n0,""\n$/);
    expect(csv('--raw')).toContain('\n-5,"=HYPERLINK');
  });

  test('arrow is one stream', () => {
    const { stdout } = lakegrep(['cat', table, '--format', 'arrow'], { encoding: 'buffer' });
    expect([...tableFromIPC(stdout).getChild('big')]).toEqual([9007199254740993n, -5n, null, 0n]);
  });

  test('a terminal gets a table that fits, with highlights and a closing line', () => {
    const shown = onTerminal(['search', '-i', 'connection', table, '--select', 'id,msg']);
    expect(shown).toContain('\x1b[1;31mConnection\x1b[0m refused');
    expect(shown).toMatch(
      /\n2 rows in .* Skipped 0 of 1 indexed block and 0 of 1 file; read .*\n$/,
    );
    expect(
      onTerminal(['cat', table, '--select', 'id,msg', '--limit', '2'], { NO_COLOR: '1' }),
    ).toBe(
      [
        'id  msg',
        ' 1  Connection refused by upstream 10.0.0.7 after three',
        '    tries, giving up for good',
        ' 2  =HYPERLINK("x"), -v\n',
      ].join('\n'),
    );
  });

  test.each(['table', 'jsonl', 'csv'])(
    '%s never sends control characters to a terminal',
    (format) => {
      const shown = onTerminal(['cat', table, '--format', format], { NO_COLOR: '1' });
      expect(shown).toContain('\\u001b]0;owned\\u0007');
      expect(shown.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
    },
  );

  test('a closed pipe ends quietly', () => {
    const big = scratch();
    const source = scratch('big.log');
    writeFileSync(source, 'a line of text\n'.repeat(200_000));
    lakegrep(['load', source, '--into', big]);
    const pipeline = [
      '-o',
      'pipefail',
      '-c',
      '"$@" | head -n 1',
      'bash',
      process.execPath,
      BIN,
      'cat',
      big,
    ];
    expect(spawnSync('bash', pipeline, { encoding: 'utf8' })).toMatchObject({
      status: 0,
      stdout: `${JSON.stringify({ file: source, line_number: 1, line: 'a line of text' })}\n`,
      stderr: '',
    });
  });
});

test('an index is made, listed, refreshed and dropped, away from its table', () => {
  const elsewhere = ['--index-dir', scratch('indexes')];
  const index = (...args) => lakegrep(['index', ...args, table, ...elsewhere]);
  expect(
    index('create', '--tokenizer', 'split', '--min-token-length', '2', 'words').stdout,
  ).toContain('1 of 1 file');
  expect(JSON.parse(index('describe', 'words').stdout)).toMatchObject({
    name: 'words',
    columns: ['msg'],
    tokenizer: 'split',
    min_token_length: 2,
    index_bytes: expect.any(Number),
    files_indexed: 1,
    files_unindexed: 0,
    files_stale: 0,
  });
  expect(index('list').stdout).toBe(index('describe', 'words').stdout);
  expect(index('verify', 'words')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('is whole'),
  });
  expect(index('refresh', '--full', 'words').stdout).toContain('Added 0 files');
  expect(lakegrep(['search', '-w', 'absent', table, '--stats', ...elsewhere]).stderr).toContain(
    '"files_read":0',
  );
  expect(index('drop', 'words').status).toBe(0);
  expect(index('list')).toMatchObject({ status: 0, stdout: '' });
});

test.each([
  [['search', 'x', 'no/such/table'], 'TABLE_NOT_FOUND', 'Check the path'],
  [['search', 'x', table, '--column', 'mgs'], 'COLUMN_NOT_FOUND', 'Choose from msg'],
  [['search', 'x', table, '--column', 'id'], 'COLUMN_NOT_SEARCHABLE', 'Choose from msg'],
  [['search', 'x', table, '--column', '\x1b[2J'], 'COLUMN_NOT_FOUND', '\\u001b[2J'],
  [['search', '-w', '404', table], 'SEARCH_INVALID_WORD_PATTERN', 'digits'],
  [['search', '-E', '(', table], 'SEARCH_INVALID_PATTERN', 'unclosed group'],
  [['search', '-Ew', 'x', table], 'INVALID_ARGUMENT', 'cannot be used with'],
  [['search', 'x', table, '--since', '2h'], 'TIME_COLUMN_REQUIRED', 'no TIMESTAMP'],
  [['search', '-xyz-1', table], 'INVALID_ARGUMENT', 'Put -- before'],
  [['search', 'x'], 'INVALID_ARGUMENT', 'table'],
  [['cat', table, '--limit', 'ten'], 'INVALID_ARGUMENT', 'whole number'],
  [['cat', table, '--at-time', '2026-02-30'], 'INVALID_ARGUMENT', 'with a zone'],
  [['cat', table, '--at-version', '7'], 'VERSION_NOT_FOUND', 'latest version is 0'],
  [['cat', table, '--format', 'xml'], 'INVALID_ARGUMENT', 'jsonl'],
  [['index', 'create', 'ix', table], 'INDEX_ALREADY_EXISTS', 'Refresh it'],
  [
    ['index', 'create', 'n', table, '--ngram-size', '2'],
    'SEARCH_INDEX_INVALID_PARAMETERS',
    'ngram_size must be an integer in [3, 10]',
  ],
  [
    ['index', 'create', 'n', table, '--ngram-size', 'five'],
    'SEARCH_INDEX_INVALID_PARAMETERS',
    '[3, 10], not "five"',
  ],
  [
    ['index', 'create', 'n', table, '--tokenizer', 'stem'],
    'SEARCH_INDEX_INVALID_PARAMETERS',
    'ngram or split',
  ],
  [['index', 'drop', 'nope', table], 'INDEX_NOT_FOUND', 'Choose from ix'],
  [['load', 'missing.log', '--into', table], 'FILE_NOT_FOUND', 'missing.log'],
  [['serch'], 'INVALID_ARGUMENT', 'Did you mean search?'],
])('%j is one line that starts with [%s]', (args, code, advice) => {
  const { status, stdout, stderr } = lakegrep(args);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr).toMatch(new RegExp(`^\\[${code}\\] .*\n$`));
  expect(stderr).toContain(advice);
});

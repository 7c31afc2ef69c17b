import { readFileSync } from 'node:fs';
import { useScratch } from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { lakegrep, onTerminal } from './processes.js';

const scratch = useScratch();
const table = scratch();

const event = (id, msg) => ({
  id,
  ts: `2026-01-0${id}T00:00:00Z`,
  msg,
  ...Object.fromEntries(['a', 'b', 'c', 'd', 'e'].map((name) => [name, name.repeat(30)])),
  request: { agent: 'x'.repeat(200), from: `10.0.0.${id}`, trailer: 'y'.repeat(200) },
});
const append = (into, ...rows) =>
  lakegrep(['load', '-', '--into', into], {
    input: rows.map((row) => JSON.stringify(row)).join('\n'),
  });
const search = (...args) => lakegrep(['search', ...args, table]);

beforeAll(
  () => void append(table, event(1, 'started'), event(2, 'two\nlines 404'), event(3, 'stopped')),
);

test('rows come as lines or as one JSON array', () => {
  expect(search('404', '-B1', '--select=id,msg', '--format=lines').stdout).toBe(
    '1\tstarted\n2\ttwo\\nlines 404\n',
  );
  expect(JSON.parse(search('st', '--select=id', '--format=json').stdout)).toEqual([
    { id: 1 },
    { id: 3 },
  ]);
  expect(search('absent', '--format=json')).toMatchObject({ status: 1, stdout: '[]\n' });
});

test('--color always highlights in a pipe, and never turns it off on a terminal', () => {
  expect(search('top', '--select=msg', '--format=lines', '--color=always').stdout).toBe(
    's\x1b[1;31mtop\x1b[0mped\n',
  );
  expect(onTerminal(['search', 'top', table, '--color=never'])).not.toContain('\x1b');
});

test('on a terminal a wide row shows its time and its match', () => {
  const [row, note] = onTerminal(['search', '--cidr=10.0.0.2', table], { NO_COLOR: '1' }).split(
    '\n',
  );
  expect(row).toMatch(/^2026-01-02T00:00:00\.000Z {2}request=….{5,12}10\.0\.0\.2.{5,12}…$/);
  expect(note).toContain('--format table');
});

test('a note goes to standard error, before the statistics', () => {
  const { status, stderr } = search('404', '--stats');
  expect(status).toBe(0);
  expect(stderr).toMatch(/^Note: Numbers were not searched, in id\. .*\n\{"rows_matched":1,.*\n$/);
});

test('cat takes --where and --newest', () => {
  expect(lakegrep(['cat', table, '--where', 'id % 2 = 1', '--newest', '--select=id']).stdout).toBe(
    '{"id":3}\n{"id":1}\n',
  );
});

test('context is not filtered by --where', () => {
  expect(search('t', '--where', 'id = 2', '-A1', '--select=id').stdout).toBe(
    '{"id":2,"_context":false}\n{"id":3,"_context":true}\n',
  );
});

test('a cursor file lets the next run go on', () => {
  const growing = scratch();
  const cursor = scratch();
  const follow = () =>
    lakegrep(['search', 'hit', growing, '--follow', '--cursor', cursor, '--limit=1']).stdout;
  for (const id of [1, 2]) {
    append(growing, { id, msg: 'hit' });
    expect(follow()).toBe(`{"id":${id},"msg":"hit"}\n`);
  }
  expect(JSON.parse(readFileSync(cursor, 'utf8'))).toMatchObject({ version: 1, tableVersion: '1' });
});

test.each([
  ['-n', 'Use --format lines'],
  ['--word-regexp', 'Use -W. See'],
  ['--include=*.log', 'use --glob'],
  ['-rn', 'For -r: Leave it out'],
  ['-refused', "'-refused'. Put -- before"],
])('the unknown flag %s gets advice', (flag, advice) => {
  expect(search(flag, 'x')).toMatchObject({ status: 2, stderr: expect.stringContaining(advice) });
});

test.each([
  [['--format=json'], 'Use jsonl'],
  [['--format=parquet', '--limit=1', '--cursor=place'], 'Use jsonl'],
  [['--cursor=/no/such/folder/place'], 'Cannot write the cursor file'],
])('--follow with %j is refused before any row is printed', (flags, advice) => {
  expect(search('st', '--follow', ...flags)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(advice),
  });
});

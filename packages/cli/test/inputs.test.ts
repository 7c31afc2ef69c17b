import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { useScratch } from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { BIN, lakegrep, onTerminal } from './processes.js';

const scratch = useScratch();
const cwd = scratch('work');
const env = { ...process.env, LAKEGREP_HOME: scratch('home') };
const run = (args, input) => lakegrep(args, { cwd, env, input });
const lines = (...args) =>
  run(['search', 'error', '--format=lines', ...args])
    .stdout.split('\n')
    .slice(0, -1);

beforeAll(() => {
  mkdirSync(`${cwd}/logs/old`, { recursive: true });
  writeFileSync(`${cwd}/logs/a.log`, 'fine\nan error\n');
  writeFileSync(`${cwd}/logs/old/b.log.gz`, gzipSync('old error\n'));
  writeFileSync(`${cwd}/core`, Buffer.alloc(8));
  run(['load', 'logs/a.log', '--into', 'loaded']);
  run([
    'sql',
    "CREATE TABLE t AS SELECT 'one error' m; CREATE TABLE u AS SELECT 'two errors' m; CREATE VIEW v AS SELECT upper(m) || ' error' m FROM t",
  ]);
});

test.each([
  [['logs'], ['logs/a.log:2:an error', 'logs/old/b.log.gz:1:old error']],
  [['logs/**/*.gz'], ['logs/old/b.log.gz:1:old error']],
  [['logs', '-g', '*.gz'], ['logs/old/b.log.gz:1:old error']],
  [
    ['loaded', 'logs/old'],
    ['loaded:logs/a.log:2:an error', 'logs/old/b.log.gz:logs/old/b.log.gz:1:old error'],
  ],
  [['v'], ['ONE ERROR error']],
  [
    ['u', 'v', 'u'],
    ['u\ttwo errors', 'v\tONE ERROR error'],
  ],
  [['main.default.*'], ['main.default.t\tone error', 'main.default.u\ttwo errors']],
])('%j is searched', (args, expected) => expect(lines(...args)).toEqual(expected));

test('a pipe is searched if no table is named, but an empty one is taken for a mistake', () => {
  expect(run(['search', '-c', 'error'], 'an error\n')).toMatchObject({ status: 0, stdout: '1\n' });
  expect(run(['search', 'error', '-'], '')).toMatchObject({ status: 1, stdout: '' });
  expect(run(['search', 'error'], '')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("argument 'table'"),
  });
});

test('a limit ends the command while its input is still open', async () => {
  const child = spawn(process.execPath, [BIN, 'search', '-m1', 'error'], { cwd, env });
  child.stdin.write('an error\n');
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test('a file that cannot be read gives status 2 after the other rows, unless -q finds a match', () => {
  expect(run(['search', '-c', 'error', 'core', 'logs'])).toMatchObject({
    status: 2,
    stdout: '2\n',
    stderr: expect.stringContaining('core has NUL bytes'),
  });
  expect(run(['search', '-q', 'error', 'core', 'logs']).status).toBe(0);
});

test('a name that is nothing, and a table that is damaged, are not taken for raw files', () => {
  expect(run(['search', 'error', 'nothing']).stderr).toContain('TABLE_NOT_FOUND');
  mkdirSync(`${cwd}/broken/_delta_log`, { recursive: true });
  writeFileSync(`${cwd}/broken/a.log`, 'an error\n');
  expect(run(['search', 'error', 'broken'])).toMatchObject({ status: 2, stdout: '' });
});

test('--pager sends the rows through PAGER on a terminal', () => {
  const args = [
    'search',
    'error',
    `${cwd}/logs/a.log`,
    '--pager',
    '--select=line',
    '--format=lines',
  ];
  expect(onTerminal(args, { PAGER: 'tr a-z A-Z', NO_COLOR: '1' })).toMatch(/^AN ERROR\n1 row in/);
});

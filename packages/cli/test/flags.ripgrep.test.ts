import { spawnSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { load } from '@lakegrep/ingest';
import { RIPGREP } from '@lakegrep/peers';
import { openTable } from '@lakegrep/query';
import { useScratch } from '@lakegrep/test-kit';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { lakegrep } from './processes.js';

const scratch = useScratch();
const table = scratch('table');
const files = ['a.log', 'b.log', 'c.log'].map((name) => scratch(name));

const WORDS = [
  'error',
  'Error',
  'errors',
  'timeout',
  'time',
  'été',
  'ÉTÉ',
  'id_7',
  '10.0.0.1',
  '10.0.0.12',
  'a.c',
  'abc',
  '-v',
  'ok',
  'ok',
  'ok',
  'fine',
  'fine',
];
const TEXTS = [
  'error',
  'Error',
  'time',
  'timeout',
  'été',
  '10.0.0.1',
  'a.c',
  '-v',
  'id',
  'ok fine',
  'absent',
];
const EXPRESSIONS = [
  'err(or|ors)',
  '^ok',
  'fine$',
  '\\d+\\.\\d+',
  'ti[a-z]+',
  'É\\S+',
  'a.c',
  'absent\\d',
];

/** Each file is loaded in two parts, so that context must cross data files. */
beforeAll(async () => {
  const line = fc
    .array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 3 })
    .map((words) => `${words.join(' ')}\n`);
  for (const [seed, file] of files.flatMap((each) => [each, each]).entries()) {
    appendFileSync(file, fc.sample(line, { seed, numRuns: 25 }).join(''));
    await load([file], { into: table });
  }
  await (await openTable(table)).createIndex('ix', { ngramSize: 3 });
});

const some = (...choices) => fc.constantFrom([], ...choices);
const patternsOf = (mode, texts) =>
  fc
    .uniqueArray(fc.constantFrom(...texts), { minLength: 1, maxLength: 3 })
    .map((all) => [mode, ...all.flatMap((text) => ['-e', text])]);

const flags = fc
  .tuple(
    fc.oneof(patternsOf('-F', TEXTS), patternsOf('-E', EXPRESSIONS)),
    some(['-i'], ['-S'], ['-i', '-S'], ['-S', '-s']),
    some([], ['-W']),
    some([], ['-m', '1'], ['-m', '4']),
    some(
      ['-v'],
      ['-o'],
      ['-q'],
      ['-c'],
      ['-c', '-v'],
      ['-A', '2'],
      ['-B', '3'],
      ['-C', '2', '-A', '1'],
      ['-C', '9'],
      ['-v', '-C', '1'],
      ['-o', '-v'],
      ['-o', '-C', '1'],
    ),
  )
  .map((parts) => parts.flat());

function byRipgrep(given) {
  const own = given.flatMap((flag) => ({ '-E': [], '-W': '-w' })[flag] ?? flag);
  const layout = ['--no-config', '--sort=path', '-Hn', '--no-heading', '--no-context-separator'];
  const { status, stdout } = spawnSync(RIPGREP, [...layout, ...own, ...files], {
    encoding: 'utf8',
  });
  if (!given.includes('-c')) return { status, stdout };
  const counts = stdout.match(/\d+$/gm) ?? [];
  return { status, stdout: `${counts.reduce((sum, count) => sum + Number(count), 0)}\n` };
}

/** Past the limit of `-m`, ripgrep marks a context line that matches as a match. It is context here. */
function comparable(given, { status, stdout }) {
  return {
    status,
    stdout: given.includes('-m') ? stdout.replace(/\.log-(\d+)-/g, '.log:$1:') : stdout,
  };
}

test('random flags give the same lines and exit status as ripgrep: raw, and loaded with and without the index', () => {
  const property = fc.property(flags, (given) => {
    const expected = comparable(given, byRipgrep(given));
    const layout = [
      '--format=lines',
      `--select=file,line_number${given.includes('-o') ? '' : ',line'}`,
    ];
    for (const input of [files, ['--column=line', table], ['--column=line', '--no-index', table]])
      expect(comparable(given, lakegrep(['search', ...given, ...layout, ...input]))).toEqual(
        expected,
      );
  });
  fc.assert(property, { seed: 7, numRuns: 80 });
});

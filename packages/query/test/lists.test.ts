import { load } from '@lakegrep/ingest';
import { coded, idsOf, jsonSource, rowsOf, useScratch } from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { eagerCluster } from './eager-cluster.js';
import { append, logRows, open, requestId } from './tables.js';

const scratch = useScratch();
const events = scratch('events');
const logs = scratch('logs');

const EVENTS = [
  { id: 0, host: '10.0.0.1', who: { name: 'Ada' }, tags: ['a', '10.0.0.12'], v: null },
  { id: 1, host: 'gate', who: null, tags: [], v: { answers: ['x', '10.0.0.1'], 'a.b': 'ada' } },
  { id: 2, host: null, who: { name: 'bo_10.0.0.1' }, tags: null, v: { '10.0.0.1': 10 } },
];

beforeAll(async () => {
  await load([jsonSource(EVENTS)], { into: events, schemaHints: 'v VARIANT' });
  for (let file = 0; file < 4; file++) await append(logs, logRows(30_000, 30_000 * file));
  await (await open(logs)).createIndex('ix', { columns: ['msg'] });
});

test('a row matches if it holds any pattern, and says which and where', async () => {
  const table = await open(events);
  const options = { matches: true, ignoreCase: true, select: ['id'] };
  const at = (pattern, path) => ({ pattern, path });
  expect(await rowsOf(table.search(['10.0.0.1', 'ADA', 'ADA', 'nowhere'], options))).toEqual([
    { id: 0, _matches: [at('10.0.0.1', 'host'), at('ADA', 'who.name'), at('10.0.0.1', 'tags[1]')] },
    { id: 1, _matches: [at('ADA', 'v.`a.b`'), at('10.0.0.1', 'v.answers[1]')] },
    { id: 2, _matches: [at('10.0.0.1', 'who.name')] },
  ]);
  const inAnswers = table.search(['10.0.0.1', 'ada'], { ...options, columns: ['v.answers'] });
  expect(await rowsOf(inAnswers)).toEqual([{ id: 1, _matches: [at('10.0.0.1', 'v.answers[1]')] }]);
  const overlapping = { ...options, columns: ['v.answers.x', 'v.answers'] };
  expect(await rowsOf(table.search('x', overlapping))).toEqual([
    { id: 1, _matches: [at('x', 'v.answers[0]')] },
  ]);
  expect((await inAnswers.shape()).fields.map(Object.keys).flat()).not.toContain('derived');
  expect(await idsOf(table.search([]))).toEqual([]);
});

test.each([
  ['one pattern', '10.0.0.1', 'substring'],
  ['a list', ['10.0.0.1', 'gat'], 'substring'],
  ['an expression', '10(\\.0)+\\.1', 'regex'],
  ['a list of expressions', ['10(\\.0)+\\.1', 'g.t'], 'regex'],
  ['expressions of one text each', ['10\\.0\\.0\\.1', 'gat'], 'regex'],
  ['expressions that name a group alike', ['(?P<n>10)\\.0.0.1', '(?P<n>g.t)'], 'regex'],
  ['an expression with a comment', '(?x) 10 \\. 0.0.1 # an address', 'regex'],
])('a whole match of %s touches no letter, digit or _', async (_, pattern, mode) => {
  const rows = await rowsOf(
    (await open(events)).search(pattern, { mode, whole: true, matches: true }),
  );
  expect(rows.map((row) => row._matches.map(({ path }) => path))).toEqual([
    ['host'],
    ['v.answers[1]'],
  ]);
});

test('a count by pattern counts rows, largest first, here and on a cluster', async () => {
  const table = await open(events);
  for (const more of [{}, eagerCluster()]) {
    const counts = table.search(['ate', '10.0', 'da', 'none'], { countByPattern: true, ...more });
    expect(await rowsOf(counts)).toEqual([
      { value: '10.0', count: 3 },
      { value: 'da', count: 2 },
      { value: 'ate', count: 1 },
    ]);
  }
});

test('with words, a row must have all those of one pattern', async () => {
  const table = await open(events);
  expect(await idsOf(table.search(['gate ada', 'bo Ada', 'a Ada'], { mode: 'word' }))).toEqual([
    0, 1,
  ]);
});

const absent = (count) => Array.from({ length: count }, (_, at) => requestId(-1 - at));
const PRESENT = [7, 100_000].map(requestId);

test.each([
  ['a list', [...absent(3000), ...PRESENT], {}],
  [
    'a list that ignores case',
    [...absent(100), ...PRESENT].map((id) => id.toUpperCase()),
    { ignoreCase: true },
  ],
  ['alternatives', [...absent(1000), ...PRESENT].join('|'), { mode: 'regex' }],
  [
    'alternatives among more',
    `request (${[...absent(300), ...PRESENT].join('|')}) \\w`,
    { mode: 'regex' },
  ],
  [
    'alternatives that ignore case',
    [...absent(100), ...PRESENT].join('|'),
    { mode: 'regex', ignoreCase: true },
  ],
])('the index serves %s', async (_, pattern, options) => {
  const results = (await open(logs)).search(pattern, { columns: ['msg'], ...options });
  expect(await idsOf(results)).toEqual([7, 100_000]);
  expect(results.stats).toMatchObject({ filesRead: 2, blocksRead: 2 });
});

test.each([
  [[...PRESENT, 'zq'], 'substring', 'the pattern "zq", which is too short'],
  [[...PRESENT, 'z+q'], 'regex', 'the pattern "z+q", which is too short'],
  [[...PRESENT, ...absent(50_000)], 'substring', 'over 50,000 patterns'],
])('a list that the index cannot serve is scanned, and says why', async (patterns, mode, why) => {
  const results = (await open(logs)).search(patterns, { columns: ['msg'], mode });
  expect(await idsOf(results)).toEqual([7, 100_000]);
  expect(results.stats.whyScanned).toContain(why);
});

test('of several searches by words, the one that the index cannot serve is named', async () => {
  const results = (await open(logs)).search(['zq nowhere', 'zq xj'], {
    columns: ['msg'],
    mode: 'word',
  });
  expect(await idsOf(results)).toEqual([]);
  expect(results.stats.whyScanned).toContain('the pattern "zq xj"');
});

test('a long list of expressions ignores case just as a short one does', async () => {
  const texts = [
    'ſtop',
    'STOP',
    'ſtop_',
    'İd',
    'id',
    'ıd',
    'straße',
    'STRASSE',
    'STRAẞE',
    'ΟΔΟΣ',
    'K9',
  ];
  const into = scratch('cases');
  await load([jsonSource(texts.map((msg, id) => ({ id, msg })))], { into });
  const table = await open(into);
  const patterns = [
    'stop',
    'ID',
    'i̇d',
    'straße',
    'οδος',
    '[j-k]9',
    '(?-i)STOP',
    '[^a-r]top',
    '(?-u)stop',
  ];
  for (const [pattern, whole] of patterns.flatMap((each) => [
    [each, false],
    [each, true],
  ])) {
    const options = { mode: 'regex', ignoreCase: true, whole, matches: true };
    const padding = absent(/[(^]/.test(pattern) ? 20 : 3000);
    const short = await rowsOf(table.search([pattern, 'no+where'], options));
    expect(await rowsOf(table.search([pattern, ...padding], options)), pattern).toEqual(short);
  }
  const found = table.search(['stop', ...absent(3000)], { mode: 'regex', ignoreCase: true });
  expect(await idsOf(found)).toEqual([0, 1, 2]);
});

test('expressions that only list texts are told apart, however many they are', async () => {
  const patterns = [...absent(40_000).map((id) => id.repeat(2)), 'gate|Ada', 'Ada', 'g[a]te'];
  const counts = (await open(events)).search(patterns, { mode: 'regex', countByPattern: true });
  expect(await rowsOf(counts)).toEqual([
    { value: 'gate|Ada', count: 2 },
    { value: 'Ada', count: 1 },
    { value: 'g[a]te', count: 1 },
  ]);
});

test('a million patterns are taken', { tags: ['slow'] }, async () => {
  const patterns = Array.from(
    { length: 1_000_000 },
    (_, at) => `10.${at >> 16}.${(at >> 8) & 255}.${at & 255}`,
  );
  expect(await idsOf((await open(events)).search(patterns, { whole: true }))).toEqual([0, 1]);
});

test.each([
  [['a', 1], {}, 'SEARCH_INVALID_PATTERN', 'must be a string'],
  [['a', '('], { mode: 'regex' }, 'SEARCH_INVALID_PATTERN', '"("'],
  [['a)(b', 'c'], { mode: 'regex' }, 'SEARCH_INVALID_PATTERN', '"a)(b"'],
  [['a', ''], { whole: true }, 'SEARCH_INVALID_PATTERN', 'empty'],
  ['a', { mode: 'word', whole: true }, 'INVALID_ARGUMENT', 'cannot be combined with a whole match'],
  ['a', { mode: 'word', matches: true }, 'INVALID_ARGUMENT', 'which pattern'],
  [
    'a',
    { countByPattern: true, select: ['id'] },
    'INVALID_ARGUMENT',
    'cannot be combined with select',
  ],
])('%j with %j is refused', async (pattern, options, code, text) => {
  await expect((await open(events)).count(pattern, options)).rejects.toThrow(coded(code, text));
});

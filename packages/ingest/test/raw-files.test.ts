import { sqlCondition } from '@lakegrep/sql';
import { mkdirSync, writeFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { collect } from '@lakegrep/core/internal';
import { load, openFiles } from '@lakegrep/ingest';
import { openTable } from '@lakegrep/query';
import { coded, rowsOf, useScratch } from '@lakegrep/test-kit';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

const scratch = useScratch();
const strictly = { onWarning: (warning) => expect.fail(warning.message) };

function fileOf(name, content) {
  const path = scratch(name);
  writeFileSync(path, content);
  return path;
}

const jsonLines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

const WORDS = ['error', 'Error', 'été', 'a/b', 'say "hi"', 'x\\y', '10.0.0.1', '10.0.0.12', '404'];
const FILLER = 'nothing of interest is in this line, which only takes up room';
/** Mostly filler, so that most blocks have no match, with a few lines longer than a block. */
const texts = fc
  .sample(fc.tuple(fc.nat(400), fc.subarray(WORDS, { maxLength: 2 })), {
    seed: 3,
    numRuns: 12_000,
    unbiased: true,
  })
  .map(([chance, words], at) => {
    if (at % 5000 === 7) return `${'long '.repeat(30_000)}error`;
    return chance < 2 || (at > 9000 && at < 9040) ? words.join(' ') : FILLER;
  });

const maybe = (...choices) => fc.constantFrom({}, ...choices);
const searches = fc.tuple(
  fc.oneof(
    fc.subarray(WORDS, { minLength: 1, maxLength: 2 }).map((patterns) => [patterns, {}]),
    fc
      .constantFrom('^error', 'r$', 'ét.', '"h', '\\d\\.12')
      .map((each) => [each, { mode: 'regex' }]),
    fc.constant([[], { cidr: ['10.0.0.0/29'] }]),
  ),
  maybe({ ignoreCase: true }, { whole: true }, { and: ['404'] }, { not: ['error'] }),
  maybe({ before: 2 }, { after: 3, before: 1 }, { onlyMatching: true }, { matches: true }),
  maybe({ limit: 3 }, { maxCount: 2 }),
);

describe('a search of raw files equals that of the table that they load into', () => {
  const records = texts.map((msg, id) => ({ id, msg, more: { tags: id % 7 ? [] : [msg] } }));
  const escaped = jsonLines(records).replace(
    /[éE/]/g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const csv = records.map(({ id, msg }) => `${id},"${msg.replaceAll('"', '""')}"\n`).join('');

  test.each([
    ['a.log', texts.join('\n')],
    ['windows.log', `\ufeff${texts.join('\r\n')}\r\n`],
    ['utf-16.log', Buffer.from(`\ufeff${texts.join('\n')}`, 'utf16le')],
    ['a.log.gz', gzipSync(texts.join('\n'))],
    ['a.jsonl', jsonLines(records).replaceAll('}}\n{"id":9', '}}\n\n{"id":9')],
    ['escaped.jsonl', escaped],
    ['array.json', JSON.stringify(records, undefined, 1)],
    ['a.csv', `id,msg\n${csv}`],
  ])('%s', async (name, content) => {
    const path = fileOf(name, content);
    const into = scratch();
    await load([path], { into, ...strictly });
    const table = await openTable(into);
    const files = openFiles([path], strictly);
    const property = fc.asyncProperty(searches, async ([[pattern, own], ...others]) => {
      const options = Object.assign({}, own, ...others);
      const loaded = table.search(pattern, {
        ...options,
        ...(name.includes('.log') && { columns: ['line'] }),
      });
      expect(await rowsOf(files.search(pattern, options))).toEqual(await rowsOf(loaded));
      expect(await files.count(pattern, options)).toBe(await loaded.count());
    });
    await fc.assert(property, { seed: 11, numRuns: name === 'a.log' ? 60 : 15 });
  });
});

test('a stream gives its matches as they arrive, and a limit ends the search', async () => {
  const input = new PassThrough();
  const rows = openFiles([input], strictly).search('hit', { limit: 2 }).objects();
  input.write('first hit\nother\n');
  expect((await rows.next()).value).toMatchObject({ line_number: 1, line: 'first hit' });
  input.write('second');
  input.write(' hit\n');
  expect(await collect(rows)).toEqual([{ file: '(stream)', line_number: 3, line: 'second hit' }]);
});

test.each([
  ['gzip', gzipSync('a hit\n'), {}],
  ['CSV', 'id,line\n1,a hit\n', { format: 'csv' }],
])('a stream of %s is read', async (_, content, options) => {
  const files = openFiles([Readable.from([Buffer.from(content)])], { ...options, ...strictly });
  expect(await rowsOf(files.search('hit', { select: ['line'] }))).toEqual([{ line: 'a hit' }]);
});

test('a file that cannot be read is named, and the others are searched', async () => {
  const folder = scratch();
  mkdirSync(folder);
  const whole = gzipSync(`early hit\n${texts.join('\n')}`, { level: 0 });
  writeFileSync(`${folder}/a.bin`, Buffer.alloc(10));
  writeFileSync(`${folder}/b.log.gz`, whole.subarray(0, -100));
  writeFileSync(`${folder}/c.log`, Buffer.from('caf\xe9 hit\n', 'latin1'));
  const warnings = [];
  const found = openFiles([folder], { onWarning: ({ message }) => warnings.push(message) }).search(
    'hit',
  );
  expect((await rowsOf(found)).map(({ line }) => line)).toEqual(['early hit', 'caf\ufffd hit']);
  expect(found.stats).toMatchObject({ filesTotal: 3, filesFailed: 2 });
  expect(warnings).toEqual([
    expect.stringContaining('a.bin has NUL bytes'),
    expect.stringContaining('b.log.gz is a damaged gzip file'),
    expect.stringContaining('c.log has bytes that are not UTF-8'),
  ]);
  await expect(openFiles([`${folder}/a.bin`]).count('hit')).rejects.toThrow(
    coded('LOAD_BAD_ENCODING'),
  );
  expect(
    await openFiles([`${folder}/c.log`], { encoding: 'latin1', ...strictly }).count('café'),
  ).toBe(1);
});

test('a pattern that another encoding would hide gets a warning, though no line matches', async () => {
  const path = fileOf('a.log', Buffer.from(`${texts.join('\n')}\ncaf\xe9\n`, 'latin1'));
  const warnings = [];
  expect(
    await openFiles([path], { onWarning: ({ code }) => warnings.push(code) }).count('café'),
  ).toBe(0);
  expect(warnings).toEqual(['LOAD_BAD_ENCODING']);
});

describe('columns that the first records lack', () => {
  const early = Array.from({ length: 9000 }, (_, id) => ({ id, msg: FILLER }));
  const late = [
    { id: 'last', msg: 'a hit', at: '2026-01-01T00:00:00Z', user: { name: 'ann' } },
    { id: 'very last', msg: 'a hit', at: '2026-01-02T00:00:00Z' },
  ];
  const content = jsonLines([...early, ...late]);

  test.each([
    ['ann', { columns: ['user.name'] }, ['last']],
    ['hit', { where: sqlCondition("user.name = 'ann'") }, ['last']],
    ['hit', { since: '2026-01-02' }, ['very last']],
    ['hit', { newest: true }, ['very last', 'last']],
  ])('can be used by a search for %s with %j', async (pattern, options, ids) => {
    const rows = await rowsOf(
      openFiles([fileOf('a.jsonl', content)], strictly).search(pattern, options),
    );
    expect(rows.map(({ id }) => id)).toEqual(ids);
  });

  test('are among fixed columns if a match has them early, and are otherwise named in a note', async () => {
    const soon = openFiles([fileOf('a.jsonl', content)]).search('hit');
    expect((await soon.shape()).fields.map(({ name }) => name)).toEqual([
      'id',
      'msg',
      'at',
      'user',
    ]);

    const input = new PassThrough();
    const notes = [];
    const rows = openFiles([input])
      .search('hit', { onNote: (note) => notes.push(note) })
      .textRows();
    input.write(jsonLines([{ id: 1, msg: 'hit' }]));
    expect((await rows.next()).value).toEqual([['1', 'hit']]);
    input.end(jsonLines(late));
    expect((await collect(rows)).flat()).toEqual([
      ['last', 'a hit'],
      ['very last', 'a hit'],
    ]);
    expect(notes).toEqual([expect.stringMatching(/left out: at, user\./)]);
  });
});

test('text and JSON are searched together, and only their contents', async () => {
  const text = fileOf('hit.log', 'a hit\nother\n');
  const json = fileOf('hit.jsonl', jsonLines([{ file: 'a hit' }, { file: 'other' }]));
  const files = openFiles([text, json], strictly);
  expect(await rowsOf(files.search('hit'))).toEqual([
    { file: text, line_number: 1, line: 'a hit' },
    { _file: json, file: 'a hit' },
  ]);
  const notes = [];
  expect(await files.count('file', { onNote: (note) => notes.push(note) })).toBe(0);
  expect(notes).toEqual([expect.stringContaining('--input-format text')]);
  await expect(rowsOf(files.cat({ follow: true }))).rejects.toThrow(
    coded('INVALID_ARGUMENT', 'tail -F'),
  );
});

test('lines have their numbers in a file that comes after many with no match', async () => {
  const empty = Array.from({ length: 20 }, () => fileOf('empty.log', 'nothing\n'));
  const text = `${FILLER}\n`.repeat(300_000);
  const last = fileOf('last.log', `${text}a hit\n${text}a hit`);
  const rows = await rowsOf(openFiles([...empty, last]).search('hit'));
  expect(rows.map(({ line_number }) => line_number)).toEqual([300_001, 600_002]);
});

test('a stream is refused the second time, and not taken for empty', async () => {
  const once = openFiles([Readable.from(['hit\n'])]);
  expect(await once.count('hit')).toBe(1);
  await expect(once.count('hit')).rejects.toThrow(coded('INVALID_ARGUMENT', 'only once'));
});

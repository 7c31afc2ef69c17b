import { appendFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { coded } from '@lakegrep/test-kit';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { follow } from '../src/index.js';
import { fileOf, loader, range, rowsIn, scratch, settle, write } from './loading.js';

const raw = String.raw;
const STRICT = { mode: 'FAILFAST' };

/** Each writes a cell. */
const STYLES = {
  doubled: (cell) => `"${cell.replaceAll('"', '""')}"`,
  backslash: (cell) => `"${cell.replace(/["\\]/g, '\\$&')}"`,
  none: (cell) => cell,
};

function table(cells, style, delimiter) {
  const rows = cells.map((cell, id) => [id, STYLES[style](cell), 'end']);
  return [['id', 'text', 'last'], ...rows].map((row) => `${row.join(delimiter)}\n`).join('');
}

async function read(content, options) {
  const run = loader(options);
  const { warnings } = await run(fileOf(content, 'a.csv'));
  return { cells: await run.column('text'), warnings };
}

/** The warnings of a load in each style. */
const NOTICES = {
  doubled: [],
  backslash: [expect.stringMatching(/LOAD_NOTICE.*as Spark writes.*--escape none/)],
  none: [expect.stringMatching(/LOAD_NOTICE.*as plain text.*--quote '"'/)],
};

const ESCAPED = ['the "blue" one', '{"a":1,"b":"x"}', 'ends with "', raw`C:\tmp\ `, '"a",\nb'];
const STRAY = ['"PUT /b" failed', '"left open', 'plain', 'a 3" nail', '"whole"', '{"a":"b"}'];

describe('where only one style reads a file', () => {
  test.each([
    ['backslashes', ESCAPED, 'backslash', ','],
    ['backslashes, with tabs', ESCAPED, 'backslash', '\t'],
    ['backslashes and commas in every row', ['{"a":1,"b":2}', '{"a":3,"b":4}'], 'backslash', ','],
    ['a backslash before the last quote alone', ['x', '5"'], 'backslash', ';'],
    ['stray quotes', STRAY, 'none', '\t'],
    ['one quote that never closes', ['a', '"b', 'c'], 'none', '\t'],
    ['doubled quotes and backslashes', [raw`{"a":"\"b\" \\"}`, 'C:\\'], 'doubled', ','],
    ['doubled quotes, with tabs', ['say "x"', 'a\tb', 'c\nd'], 'doubled', '\t'],
  ])('%s need no flag', async (_, cells, style, delimiter) => {
    const text = table(cells, style, delimiter);
    expect(await read(text, STRICT)).toEqual({ cells, warnings: NOTICES[style] });
    expect((await read(text.trimEnd(), STRICT)).cells).toEqual(cells);
  });

  test('a backslash before any other character stays, as Spark and PHP leave it', async () => {
    const { cells } = await read(raw`id,text${'\n'}1,"C:\new \"x\""${'\n'}`, STRICT);
    expect(cells).toEqual([raw`C:\new "x"`]);
  });

  test('rows with escapes count when the order of dates is told', async () => {
    const run = loader();
    await run(fileOf(raw`day,text${'\n'}01/02/2026,a${'\n'}13/02/2026,"b \"c\""`, 'a.csv'));
    expect(await run.column('day')).toEqual(['2026-02-01', '2026-02-13']);
  });

  test.each([
    ['backslash', ',', raw`a\b`, ESCAPED, String],
    ['backslash', ',', raw`a\b`, ESCAPED, gzipSync],
    ['none', '\t', '"whole"', [...STRAY, '"GET /c" too'], String],
  ])(
    'the style %s holds for early rows, though only rows megabytes later show it',
    async (style, delimiter, early, late, saved) => {
      const cells = [early, ...range(0, 3000).map((id) => `${id}`.padEnd(900, '.')), ...late];
      const found = await read(saved(table(cells, style, delimiter)), STRICT);
      expect(found).toEqual({ cells, warnings: NOTICES[style] });
    },
  );

  test('a chunk can end anywhere in a cell of several lines', async () => {
    const cells = range(0, 12_000).map((id) => `"${id}",\n${'\\'.repeat(id % 3)}`.repeat(20));
    expect(await read(table(cells, 'backslash', ','), STRICT)).toEqual({
      cells,
      warnings: NOTICES.backslash,
    });
  });
});

describe('RFC 4180 stays the reading', () => {
  test.each([
    [3, '"cut of'],
    [1000, '"cut of'],
    [1000, '"5" disk"'],
  ])('of %i well-quoted rows with tabs, despite a last cell %s', async (count, bad) => {
    const cells = range(0, count).map((id) => `hello ${id}`);
    const text = `id\ttext\n${cells.map((cell) => `1\t"${cell}"\n`).join('')}2\t${bad}\n`;
    await expect(read(text, STRICT)).rejects.toThrow(coded('LOAD_BAD_RECORD', `line ${count + 2}`));
    expect((await read(text)).cells.slice(0, count)).toEqual(cells);
  });

  test.each([',', '\t'])(
    'of rows with %j that come long after many stray quotes',
    async (delimiter) => {
      const good = `a${delimiter} b`;
      const text = [
        `id${delimiter}text\n`,
        `1${delimiter}"GET /a" was slow\n`.repeat(100),
        `2${delimiter}${'plain'.padEnd(900, '.')}\n`.repeat(3000),
        `3${delimiter}"${good}"\n`.repeat(500),
      ];
      const { cells, warnings } = await read(text.join(''));
      expect(cells.filter((cell) => cell === good)).toHaveLength(500);
      expect(warnings).toEqual([expect.stringMatching(/100 malformed.*--quote none/)]);
    },
  );

  test.each([
    [raw`"\\srv\share"`, raw`\\srv\share`],
    [raw`"\\srv ""a"""`, raw`\\srv "a"`],
  ])('of %s, despite a row with escaped quotes', async (written, cell) => {
    const { cells, warnings } = await read(`id,text\n1,${written}\n2,"said \\"no\\""\n`);
    expect(cells).toEqual([cell, null]);
    expect(warnings).toEqual([expect.stringMatching(/1 malformed.*--escape/)]);
  });
});

test('backslashes outside quotes, which Spark leaves single, do not rule out its style', async () => {
  const text = ['id,text', raw`1,\\srv\a`, raw`2,"\\b \"c\""`, ''].join('\n');
  expect((await read(text, STRICT)).cells).toEqual([raw`\\srv\a`, raw`\b "c"`]);
});

test.each([
  [table(['a "b"'], 'backslash', ','), { escape: 'none' }],
  [table(['"a" b'], 'none', '\t'), { quote: '"' }],
])('the flag that a notice names overrides the style of %j', async (text, options) => {
  await expect(read(text, { ...STRICT, ...options })).rejects.toThrow(coded('LOAD_BAD_RECORD'));
});

describe('where two styles read a file', () => {
  test.each([
    [
      '1\t"GET /a"\t200\n2\t"open\t400\n3\tplain\t200\n4\t5"\t200\n5\tplain\t200\n',
      { header: false },
    ],
    [table(['"open', 'name="" given', '5"', 'plain'], 'none', '\t'), {}],
  ])('other quotes in %j do not excuse joining its rows', async (text, options) => {
    for (const mode of ['PERMISSIVE', 'FAILFAST'])
      await expect(read(text, { ...options, mode })).rejects.toThrow(
        coded('LOAD_AMBIGUOUS_INPUT', '--quote'),
      );
  });

  test('a short row among those that are joined does not silence the notice', async () => {
    const { warnings } = await read('id\ttext\n1\t"open\n2\tb\n3\n4\t5"\n');
    expect(warnings).toEqual([expect.stringMatching(/LOAD_NOTICE.*line 2.*--quote none/)]);
  });

  test('a stack trace is one cell, with a notice, unless the load is strict', async () => {
    const trace = 'Error: x\n\tat a.B(B.java:1)\n\tat c.D(D.java:2)';
    const text = `id\ttext\r\n1\t"${trace}"\r\n2\tok\r\n`;
    expect(await read(text)).toEqual({
      cells: [trace, 'ok'],
      warnings: [expect.stringMatching(/LOAD_NOTICE.*line 2.*--quote none/)],
    });
    await expect(read(text, STRICT)).rejects.toThrow(coded('LOAD_AMBIGUOUS_INPUT', '--quote'));
    expect((await read(`${text}3\t"a" b\r\n`)).cells).toEqual([trace, 'ok', null]);
  });

  test('tab-separated rows that a pair of quotes may join are refused until a flag says', async () => {
    const text = table(['a', '"b', 'c', 'd"'], 'none', '\t');
    await expect(read(text)).rejects.toThrow(coded('LOAD_AMBIGUOUS_INPUT', 'line 3'));
    await expect(read(text)).rejects.toThrow('--quote none');
    expect((await read(text, { quote: 'none' })).cells).toEqual(['a', '"b', 'c', 'd"']);
    expect((await read(text, { quote: '"' })).cells).toEqual(['a', 'b\tend\n2\tc\tend\n3\td']);
  });

  test.each([
    ['id\ttext\n1\t"a"\n', 'a', '--quote none', { quote: 'none' }, ['"a"']],
    ['id,text\n1,"a\n2,b"\n', 'a\n2,b', '--quote none', { quote: 'none' }, ['"a', 'b"']],
    ['id,text\n1,"a\\\\b"\n', 'a\\\\b', "--escape '\\'", { escape: '\\' }, ['a\\b']],
  ])('%j is read by RFC 4180, with a notice', async (text, cell, flag, options, others) => {
    const { cells, warnings } = await read(text);
    expect([cells, warnings]).toEqual([[cell], [expect.stringContaining(flag)]]);
    expect(warnings[0]).toMatch(/LOAD_NOTICE.*line 2/);
    expect(await read(text, options)).toEqual({ cells: others, warnings: [] });
  });
});

test('a stray quote in a file that quotes spoils its own line only, and the flags are named', async () => {
  const text = 'id,text\n1,"a,b"\n2,"c" d\n3,"e\n4,f\n5,"g,h"\n';
  const { cells, warnings } = await read(text);
  expect(cells).toEqual(['a,b', null, null, 'f', 'g,h']);
  expect(warnings).toEqual([expect.stringMatching(/2 malformed.*line 3.*--quote none.*--escape/)]);
  await expect(read(text, STRICT)).rejects.toThrow(coded('LOAD_BAD_RECORD', '--quote none'));
});

test.each([
  ["id,text\n1,'a,''b'' \"c\"'\n", { quote: "'" }, `a,'b' "c"`],
  ['id,text\n1,"a^"b^^"\n', { escape: '^' }, 'a"b^'],
  ['id,text\n1,"a""b\\\\"\n', { escape: '"' }, 'a"b\\\\'],
  ['id,text\n1,"a\\,b\\\nc\\d\n', { quote: '', escape: '\\' }, '"a,b\nc\\d'],
])('reads %j with %j', async (text, options, cell) => {
  expect(await read(text, options)).toEqual({ cells: [cell], warnings: [] });
});

test.each([{ quote: '""' }, { escape: 'é' }, { quote: 7 }, { quote: ';', delimiter: ';' }])(
  'refuses %j',
  async (options) => {
    await expect(read('a\n', options)).rejects.toThrow(coded('INVALID_ARGUMENT'));
  },
);

test('any cells come back from the style that they were written in', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a"\\,\n\r '), maxLength: 6 });
  const cells = fc.sample(cell, { seed: 7, numRuns: 3000 }).map((text) => text || 'a');
  for (const style of ['doubled', 'backslash'])
    expect(await read(table(cells, style, ','), STRICT), style).toEqual({
      cells,
      warnings: NOTICES[style],
    });
});

describe('a file that grows', () => {
  test('keeps the style that earlier rows settled', async () => {
    const run = loader(STRICT);
    const file = fileOf('id,text\n1,plain\n', 'a.csv');
    for (const line of ['', raw`2,"a \"b\""`, raw`3,"c\\d"`]) {
      appendFileSync(file, line && `${line}\n`);
      expect((await run(settle(file))).warnings).toEqual(line ? NOTICES.backslash : []);
    }
    expect(await run.column('text')).toEqual(['plain', 'a "b"', raw`c\d`]);
  });

  test('reads quoted cells that come after an early stray quote', async () => {
    const run = loader();
    const file = fileOf('id,text\n1,plain\n2,"GET /a" was slow\n', 'a.csv');
    await run(file);
    appendFileSync(file, '3,"a, b"\n4,"quoted"\n5,"x ""y"""\n');
    await run(settle(file));
    expect(await run.column('text')).toEqual(['plain', null, 'a, b', 'quoted', 'x "y"']);
  });

  test('is not taken for unquoted because of one new row', async () => {
    const run = loader();
    const file = fileOf('id,text\n1,"a,b"\n', 'a.csv');
    for (const line of ['', '2,"c" d\n', '3,"e,f"\n']) {
      appendFileSync(file, line);
      await run(settle(file));
    }
    expect(await run.column('text')).toEqual(['a,b', null, 'e,f']);
  });

  test.each([
    ['\t', ['2\t"open\n3\tnext\n', '4\t"whole"\n'], ['"open', 'next', '"whole"']],
    ['\t', ['2\tb\n3\t"two\n', 'lines"\n'], ['b', 'two\nlines']],
    [',', ['2,b\n3,"say \\"x\\" and\n', 'more"\n'], ['b', 'say "x" and\nmore']],
  ])('is followed, with %j and %j', async (delimiter, parts, cells) => {
    const file = write(scratch('a.csv'), 'id,text\n1,a\n'.replaceAll(',', delimiter));
    const into = scratch();
    const batches = follow([file], { into, pollMs: 5, onWarning: () => undefined });
    for (const part of ['', ...parts]) {
      appendFileSync(file, part);
      await batches.next();
    }
    await batches.return();
    expect((await rowsIn(into)).map(({ text }) => text)).toEqual(['a', ...cells]);
  });
});

import { gzipSync } from 'node:zlib';
import { coded } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { fileOf, loaded, loader, range } from './loading.js';

const HEADER = ['id', 'name', 'amount', 'day', 'ok'];
const ROWS = [
  { id: '007', name: 'Müller, "Jo"', amount: 1234.5, day: '2026-01-31', ok: true },
  { id: '010', name: 'two\nlines', amount: -0.25, day: '2026-02-01', ok: false },
  { id: '123', name: null, amount: null, day: null, ok: null },
];

function csv({ delimiter = ',', end = '\n', amount = String, day = String, header = HEADER } = {}) {
  const quoted = (cell) =>
    /["\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
  const spellings = { amount, day };
  const cells = ROWS.map((row) =>
    Object.entries(row).map(([name, value]) =>
      value === null ? '' : (spellings[name] ?? String)(value),
    ),
  );
  return [...(header ? [header] : []), ...cells]
    .map((row) => row.map(quoted).join(delimiter) + end)
    .join('');
}

const spelt = (pattern) => (day) => day.replace(/(\d+)-(\d+)-(\d+)/, pattern);
const local = (locale) => (amount) => amount.toLocaleString(locale);

test.each([
  ['as it should be', csv()],
  ['with CRLF and a byte-order mark', `\ufeff${csv({ end: '\r\n' })}`],
  ['with CR after rows and LF in a cell', csv({ end: '\r' })],
  ['with blank lines and no last newline', `\n${csv({ end: '\n\n' }).trimEnd()}`],
  ['with tabs, in UTF-16', Buffer.from(`\ufeff${csv({ delimiter: '\t' })}`, 'utf16le')],
  ['in a code page, if told', Buffer.from(csv(), 'latin1'), { encoding: 'windows-1252' }],
  ['gzipped', gzipSync(csv())],
  ['with a space after each comma', csv({ delimiter: ', ' })],
  ['with bars', csv({ delimiter: '|' })],
  ["with Excel's sep line", `sep=;\n${csv({ delimiter: ';' })}`],
  ['with semicolons and decimal commas', csv({ delimiter: ';', amount: local('de-DE') })],
  ['with quoted decimal commas', csv({ amount: local('de-DE') })],
  ['with thousands', csv({ amount: local('en-US') })],
  ['with the day first', csv({ day: spelt('$3.$2.$1') })],
  ['with the month first', csv({ day: spelt('$2/$3/$1') })],
  ['with slashes after the year', csv({ day: spelt('$1/$2/$3') })],
  ['under a title', `Orders for January\n\n${csv()}`],
  ['under a title that a spreadsheet padded', `Orders,,,,\n,,,,\n${csv()}`],
  ['under any lines, if told', `a,b,c,d,e\n${csv()}`, { skipRows: 1 }],
  ['with spaces around its names', csv({ header: HEADER.map((name) => ` ${name} `) })],
  [
    'with no header, by a schema',
    csv({ header: null }),
    { schema: 'id STRING, name STRING, amount DOUBLE, day DATE, ok BOOLEAN' },
  ],
])('reads CSV %s', async (_, content, options) => {
  const run = loader(options);
  expect(await run(fileOf(content, 'ORDERS.CSV'))).toMatchObject({
    columns: 'id STRING, name STRING, amount DOUBLE, day DATE, ok BOOLEAN',
    malformed: 0,
  });
  expect(await run.rows()).toEqual(ROWS);
});

test.each([
  ['n,v\na,01/02/2026\n', '--date-order', { dateOrder: 'dmy' }, '"2026-02-01"'],
  ['n,v\na,01/02/26\n', '--date-order', { dateOrder: 'mdy' }, '"2026-01-02"'],
  ['n,v\na,01/02/2026\n', '--schema-hints', { schemaHints: 'v STRING' }, '"01/02/2026"'],
  ['n;v\na;1,234\n', '--decimal', { decimal: ',' }, '1.234'],
  ['n;v\na;1,234\n', '--decimal', { decimal: '.' }, '1234'],
  ['Sales,final\n\nn,v\na,5\n', '--skip-rows 2', { skipRows: 2 }, '5'],
  ['Sales, final\nn,v\na,5\n', '--skip-rows 1', { skipRows: 1 }, '5'],
  ['a,5\n', '--no-header', { header: false, schema: 'n STRING, v INT' }, '5'],
])('%j is ambiguous until %s settles it', async (text, flag, options, value) => {
  await expect(loaded(text, 'a.csv')).rejects.toThrow(coded('LOAD_AMBIGUOUS_INPUT', flag));
  expect(await loaded(text, 'a.csv', options)).toEqual([`{"n":"a","v":${value}}`]);
});

test('a title that is left out is told of', async () => {
  const { warnings } = await loader()(fileOf(`Orders\n\n${csv()}`, 'a.csv'));
  expect(warnings).toEqual([expect.stringMatching(/LOAD_NOTICE.*on line 3.*--skip-rows/)]);
});

test('times with no zone stay so, unless one is given', async () => {
  const text = 'at\n2026-07-01 08:00:00\n';
  expect(await loaded(text, 'a.csv')).toEqual(['{"at":"2026-07-01T08:00:00.000"}']);
  expect(await loaded(text, 'a.csv', { timeZone: 'Europe/Berlin' })).toEqual([
    '{"at":"2026-07-01T06:00:00.000Z"}',
  ]);
});

test('an id with a leading zero, however late, keeps its column text', async () => {
  const ids = [...range(1, 300_000).map(String), '007'];
  const run = loader();
  expect((await run(fileOf(`id\n${ids.join('\n')}\n`, 'a.csv'))).columns).toBe('id STRING');
  expect((await run.column('id')).join()).toBe(ids.join());
});

test('a row with too many cells, or a quote that never closes, costs no other row', async () => {
  const run = loader();
  const { malformed } = await run(fileOf('id,text\n1,a\n2,b,c\n3,d\n4,"open\n5,e\n', 'a.csv'));
  expect(malformed).toBe(2);
  expect(await run.column('id')).toEqual([1, null, 3, null, 5]);
  expect(await run.column('_malformed_data')).toEqual([null, '2,b,c', null, '4,"open', null]);
});

test('files with their columns in another order, and names that repeat or are missing, line up', async () => {
  const run = loader({ nullValue: 'NA' });
  await run([fileOf('a,b\n1,NA\n', 'a.csv'), fileOf('B,a,a,\nx,2,3,y\n', 'b.csv')]);
  expect(await run.rows()).toEqual([
    { a: 1, b: null, a_2: null, _c3: null },
    { a: 2, b: 'x', a_2: 3, _c3: 'y' },
  ]);
});

test('rows that split as well at commas as at semicolons are ambiguous', async () => {
  const text = 'Datum;Betrag, EUR\n31.01.2026;12,50\n';
  await expect(loaded(text, 'a.csv')).rejects.toThrow(
    coded('LOAD_AMBIGUOUS_INPUT', "--delimiter ';'"),
  );
  const rows = ['{"Datum":"2026-01-31","Betrag, EUR":12.5}'];
  expect(await loaded(text, 'a.csv', { delimiter: ';' })).toEqual(rows);
  expect(await loaded(text.replaceAll(';', '\t'), 'a.csv')).toEqual(rows);
});

test('a header that is shorter than its rows is no title', async () => {
  const run = loader();
  await run(fileOf('name,city\nalice,rome,\nbob,paris,\ncarl,oslo,x\n', 'a.csv'));
  expect(await run.column('city')).toEqual(['rome', 'paris', null]);
});

test('files that were joined keep one header, whatever marks they had', async () => {
  expect(await loaded('\ufeff"id",t\n1,a\n\ufeff"id",t\n2,b\n', 'a.csv')).toEqual([
    '{"id":1,"t":"a"}',
    '{"id":2,"t":"b"}',
  ]);
});

test("a lone value that equals its column's name is a row", async () => {
  const run = loader();
  await run(fileOf('name\nbob\nname\nann\n', 'a.csv'), { header: true });
  expect(await run.column('name')).toEqual(['bob', 'name', 'ann']);
});

test('the lines of a quoted cell do not choose the delimiter', async () => {
  const trace = `NPE${'\n\tat a;b|c'.repeat(9)}`;
  const run = loader();
  await run(fileOf(`id,msg\n1,ok\n2,"${trace}"\n`, 'a.csv'));
  expect(await run.column('msg')).toEqual(['ok', trace]);
});

test('rows above wider ones are not taken for a title', async () => {
  const start = 'name,city\nann,Rome\n';
  const wider = 'cy,Bern,CH\ndan,Wien,AT\neve,Graz,AT\n';
  await expect(loaded(start + wider, 'a.csv')).rejects.toThrow(
    coded('LOAD_AMBIGUOUS_INPUT', '--skip-rows 0'),
  );
  const run = loader();
  await run(fileOf(start, 'a.csv'));
  expect(await run(fileOf(start + wider, 'b.csv'))).toMatchObject({ rows: 4, malformed: 3 });
});

test.each([
  ['name\nSmith, John\nDoe, Jane\n', [{ name: 'Smith, John' }, { name: 'Doe, Jane' }]],
  ['price\n1,5\n2,25\n', [{ price: 1.5 }, { price: 2.25 }]],
  [
    'Account,12\nPeriod,May\n\nid,a,b\n1,x,y\n2,x,z\n',
    [
      { id: 1, a: 'x', b: 'y' },
      { id: 2, a: 'x', b: 'z' },
    ],
  ],
])('reads %j', async (text, rows) => {
  expect(await loaded(text, 'a.csv')).toEqual(rows.map((row) => JSON.stringify(row)));
});

test('skipRows is refused if it leaves no whole header in the first 256 KiB', async () => {
  const under = (bytes) => `${'title\n'.padStart(bytes, '#')}name,value\na,5\n`;
  const options = { skipRows: 1 };
  expect(await loaded(under(2 ** 18 - 11), 'a.csv', options)).toEqual(['{"name":"a","value":5}']);
  for (const bytes of [2 ** 18 - 7, 2 ** 18, 2 ** 18 + 100]) {
    await expect(loaded(under(bytes), 'a.csv', options)).rejects.toThrow(
      coded('LOAD_UNSUPPORTED_INPUT', '256 KiB'),
    );
  }
});

test('times are cut to microseconds, with a zone or without, in new columns and in old', async () => {
  const run = loader({ mode: 'FAILFAST' });
  const text = 'utc;local\n2026-03-01T10:00:00.1234567Z;2026-03-01 10:00:00,123456789\n';
  expect((await run(fileOf(text, 'a.csv'))).columns).toBe('utc TIMESTAMP, local TIMESTAMP_NTZ');
  await run(fileOf(text, 'b.csv'));
  const row = { utc: '2026-03-01T10:00:00.123456Z', local: '2026-03-01T10:00:00.123456' };
  expect(await run.rows()).toEqual([row, row]);
});

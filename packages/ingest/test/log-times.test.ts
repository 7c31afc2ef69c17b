import { utimesSync } from 'node:fs';
import { collect } from '@lakegrep/core/internal';
import { openTable } from '@lakegrep/query';
import { coded } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { fileOf, loader } from './loading.js';

function dated(content, day = '2026-06-01', name = undefined) {
  const path = fileOf(content, name);
  utimesSync(path, new Date(day), new Date(day));
  return path;
}

async function timesOf(text, options, day) {
  const run = loader({ format: 'log', ...options });
  await run(dated(text, day));
  return run.column('timestamp');
}

const TIME = '2026-03-09T14:05:06.000Z';

test.each([
  '2026-03-09T14:05:06Z started',
  'level=info at=2026-03-09T16:35:06.000000999+02:30',
  '2026-03-09 14:05:06,000 - 1200 rows',
  '2026/03/09 14:05:06 [error] 7#7',
  '[GIN] 2026/03/09 - 14:05:06 | 200',
  '2026-03-09 15:05:06.000 CET [12] LOG:',
  '2026-03-09 11:05:06 -03 [12] LOG:',
  '2001:db8::10:20:30 - - [09/Mar/2026:09:05:06 -0500] "GET /"',
  '[Mon Mar 09 14:05:06.000000 2026] [ssl:warn]',
  'Mon Mar  9 07:05:06 PDT 2026 backup',
  'Mon Mar 09 2026 15:05:06 GMT+0100 (Central European Time)',
  'Mon, 09 Mar 2026 14:05:06 GMT',
  '7:M 9 Mar 2026 14:05:06.000 * Ready',
  '09-Mar-2026 14:05:06.000 INFO',
  'March 9, 2026 2:05:06 PM org.apache',
  '09.03.2026 14:05:06 Fehler',
  'Mar  9 14:05:06 host',
  '2026-03-09 14:05:06 -12 degrees',
  '2026-03-09 14:05:06 +10 points',
  '2026-03-09 22:05:06 GMT+8',
  '2026-03-09 19:35:06 UTC+5:30',
  '[09-Mar-2026 15:05:06 Europe/Berlin] PHP Warning',
  'E0309 14:05:06.000000 1 main.go:1]',
  '03-09 14:05:06.000 1702 D Window',
  '1773065106.000 12 198.51.100.7 TCP_MISS/200',
  'é 20260309 14:05:06',
])('the time in %s is found', async (line) => expect(await timesOf(line)).toEqual([TIME]));

test.each([
  ['26/03/09 14:05:06 INFO', { timeFormat: 'yy/MM/dd HH:mm:ss' }],
  ['x 20260309-14:5:6:000|Step', { timeFormat: 'yyyyMMdd-H:m:s:SSS' }],
  ['[09|03 15.05.06.0 +0100]', { timeFormat: '%d|%m %H.%M.%S.%f %z' }],
  ['2026-03-09T16:05:06.00+02', { timeFormat: "yyyy-MM-dd'T'HH:mm:ss.SSX" }],
  ['09/03/2026 14:05:06', { dateOrder: 'dmy' }],
  ['03/09/2026 10:05:06 AM', { dateOrder: 'mdy', timeZone: 'America/New_York' }],
  ['2026-03-09T14:05:06Z', { timeZone: 'Asia/Tokyo' }],
])('%s is read with %j', async (line, options) =>
  expect(await timesOf(line, options)).toEqual([TIME]),
);

test("a missing year is the last that is not after the file's date", async () => {
  expect(
    await timesOf('Dec 31 23:59:59 a\nJan  1 00:00:01 b\nFeb 29 00:00:00 c\n', {}, '2027-01-05'),
  ).toEqual(['2026-12-31T23:59:59.000Z', '2027-01-01T00:00:01.000Z', '2024-02-29T00:00:00.000Z']);
  expect(
    (
      await timesOf(`Mar  9 14:05:06 a\n${'2026-03-09T14:05:07Z b\n'.repeat(2)}`, {}, '2031-01-01')
    )[0],
  ).toBe(TIME);
});

test('a device with no clock does not date its neighbours, and a word is not taken for part of a time', async () => {
  expect((await timesOf('Mar  9 14:05:06 a\n1970-01-01T00:00:05Z b\nMar  9 14:05:07 c\n'))[0]).toBe(
    TIME,
  );
  expect(await timesOf('2026-03-09 02:05:06 pm-utils')).toEqual(['2026-03-09T02:05:06.000Z']);
  expect(
    (await loader({ format: 'log' })(fileOf('31 Dec 26 08:00:00 x'))).warnings.join(),
  ).toContain('No time');
});

test('auto takes only a key that is meant as the time, and names it', async () => {
  const auto = async (text, name) => {
    const run = loader({ format: 'auto', timeZone: 'UTC' });
    const { warnings } = await run(fileOf(text, name));
    return [warnings.join(), ...(await run.rows())];
  };
  expect(await auto('{"uptime":1000000000}')).toEqual([
    expect.stringContaining('No time'),
    { uptime: 1e9 },
  ]);
  expect(await auto('Date,Time\n2026-03-09,14:05:06\n', 'a.csv')).toMatchObject([
    expect.stringContaining('key date time'),
    { timestamp: TIME, Time: '14:05:06' },
  ]);
  expect(await auto('{"ts":1773065106}\n{"timestamp":1773065107}\n')).toMatchObject([
    expect.stringContaining('key timestamp'),
    { timestamp: TIME, ts: 1773065106 },
    {},
  ]);
});

test.each([
  '2026-03-09 14:05:06 HKT',
  '2026-03-09 14:05:06 to 2026-03-09 15:00:00',
  'due 2026-03-09 14:05:06',
])('the value %s is kept, and not cut down to a time', async (t) => {
  const run = loader({ timeColumn: 't' });
  await run(fileOf(`{"t":1773065106}\n${JSON.stringify({ t })}\n`));
  expect((await run.rows())[1]).toEqual({ t: null, _rescued_data: JSON.stringify({ t }) });
});

test('a key with a type of its own keeps its value', async () => {
  const run = loader({ timeColumn: 't', schemaHints: 't STRING' });
  await run(fileOf('{"t":1773065106000000999}'));
  expect(await run.rows()).toEqual([{ timestamp: TIME, t: '1773065106000000999' }]);
  expect((await loader({ format: 'log', timeColumn: 'line' })(fileOf(TIME))).columns).toContain(
    'line STRING, timestamp TIMESTAMP',
  );
});

test('times around a clock change, and a leap second, are not lost', async () => {
  expect(
    await timesOf('2026-03-29 02:30:00 a\n2026-10-25 02:30:00 b\n2016-12-31T23:59:60Z c\n', {
      timeZone: 'Europe/Berlin',
    }),
  ).toEqual([
    '2026-03-29T01:30:00.000Z',
    '2026-10-25T00:30:00.000Z',
    '2016-12-31T23:59:59.999999Z',
  ]);
});

test('what had to be assumed, or was not found, is told', async () => {
  const told = async (line) => (await loader({ format: 'log' })(fileOf(line))).warnings.join();
  expect(await told('2026-03-09T14:05:06Z')).toBe('');
  expect(await told('2026-03-09 14:05:06')).toContain('--time-zone');
  expect(await told('Mar 9 14:05:06Z')).toContain('no year');
  expect(await told('01/02/2026 14:05:06')).toContain('--date-order');
});

test.each([
  ['1773065106', TIME],
  ['1773065106.2561002', '2026-03-09T14:05:06.256100Z'],
  ['1.773065106e9', TIME],
  ['1773065106007', '2026-03-09T14:05:06.007Z'],
  ['1773065106000007', '2026-03-09T14:05:06.000007Z'],
  ['"1773065106000007999"', '2026-03-09T14:05:06.000007Z'],
  ['"2026-03-09 14:05"', '2026-03-09T14:05:00.000Z'],
  ['"2026-03-09"', '2026-03-09T00:00:00.000Z'],
])('a time column takes %s', async (json, time) => {
  const run = loader({ timeColumn: 't' });
  expect((await run(fileOf(`{"t":${json}}`))).columns).toBe('t TIMESTAMP');
  expect(await run.column('t')).toEqual([time]);
});

test('a value that is no time is rescued, and a missing one takes the time before it', async () => {
  const run = loader({ timeColumn: 't' });
  await run(fileOf('{"n":0}\n{"t":1773065106}\n{"t":20260309}\n{"t":null}\n'));
  expect(await run.rows()).toMatchObject([
    { t: TIME },
    { t: TIME },
    { t: null, _rescued_data: '{"t":20260309}' },
    { t: TIME },
  ]);
});

test('a time column can be nested, or in CSV, text or Parquet', async () => {
  const first = async (timeColumn, path) => {
    const run = loader({ timeColumn });
    await run(path);
    return (await run.rows())[0];
  };
  expect(await first('a.t', fileOf('{"a":{"t":1773065106}}'))).toEqual({
    timestamp: TIME,
    a: { t: 1773065106 },
  });
  expect(await first('t', fileOf('n,t\n1,1773065106\n', 'a.csv'))).toEqual({ t: TIME, n: 1 });
  expect(await first('t', fileOf(`up at ${TIME}`))).toMatchObject({ t: TIME, line_number: 1 });
  const plain = loader();
  await plain(fileOf('{"t":1773065106}'));
  const parquet = Buffer.concat(await collect((await openTable(plain.into)).cat().parquetFile()));
  expect(await first('t', fileOf(parquet))).toEqual({ t: TIME });
});

test('a time column that cannot be is refused', async () => {
  const run = loader();
  await expect(run(fileOf('{"ts":1773065106}'), { timeColumn: 'tz' })).rejects.toThrow(
    coded('LOAD_AMBIGUOUS_INPUT', 'The keys are ts'),
  );
  await run(fileOf('{"timestamp":1773065106}'));
  await expect(run(fileOf('{"timestamp":1773065106}'), { format: 'auto' })).rejects.toThrow(
    coded('SCHEMA_CONFLICT', 'is LONG'),
  );
});

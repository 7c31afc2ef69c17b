import { writeFileSync } from 'node:fs';
import { load } from '@lakegrep/ingest';
import { jsonSource, rowsOf, useScratch } from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { open } from './tables.js';

const scratch = useScratch();
const root = scratch();
const tables = {};

const EVENTS = [
  {
    ts: '2026-01-02T00:00:00Z',
    msg: 'blk_17 from 47.50.57.140',
    v: { bytes: 2819420, 'app.io/name': 'checkout' },
    raw: btoa('hidden'),
  },
  { ts: null, msg: 'blk_18 sent 9 bytes', v: { code: '2819420' }, raw: null },
];

beforeAll(async () => {
  const source = scratch('Linux.log');
  writeFileSync(source, 'Linux version 6\nstarted\n');
  await load([source], { into: `${root}/text` });
  const rest = EVENTS.map(({ ts, msg, v }) => ({ ts, msg, v }));
  await load([jsonSource(rest)], { into: `${root}/events`, schemaHints: 'v VARIANT' });
  await load([jsonSource(EVENTS)], {
    into: `${root}/binary`,
    schemaHints: 'v STRING, raw BINARY',
  });
  for (const name of ['text', 'events', 'binary']) tables[name] = await open(`${root}/${name}`);
});

async function outcome(table, pattern, options) {
  const notes = [];
  const rows = await rowsOf(
    tables[table].search(pattern, { ...options, onNote: (note) => notes.push(note) }),
  );
  return { count: rows.length, notes: notes.join('\n') };
}

test.each([
  ['events', 'blk_17', { mode: 'word' }, 2, /ignores "_17".*-W/, { whole: true }, 1],
  [
    'events',
    '2819420',
    {},
    1,
    /Numbers were not searched, in v\. Add --numbers/,
    { numbers: true },
    2,
  ],
  [
    'events',
    '2819420',
    { columns: ['v.bytes'] },
    0,
    /Add --numbers/,
    { columns: ['v.bytes'], numbers: true },
    1,
  ],
  ['events', '47.50.57.14', {}, 1, /longer addresses. Add -W/, { whole: true }, 0],
  ['events', 'bytes', {}, 1, /Keys were not searched, in v\. Add --keys/, { keys: true }, 2],
  [
    'events',
    'checkout',
    { columns: ['v.app.io/name'] },
    0,
    /No row has text at v\.app\.io\/name.*backticks/,
    { columns: ['v.`app.io/name`'] },
    1,
  ],
  ['events', 'blk_', { since: '2026-01-01' }, 1, /ts is null were left out/, {}, 2],
  [
    'events',
    'blk_',
    { countBy: 'msg', limit: 1 },
    1,
    /limit stopped the count/,
    { countBy: 'msg' },
    2,
  ],
  ['binary', 'hidden', {}, 0, /BINARY values were not searched, in raw/, { columns: ['raw'] }, 1],
  [
    'text',
    'Linux',
    {},
    2,
    /only in their file column. Use --column line/,
    { columns: ['line'] },
    1,
  ],
])(
  'in %s, %s with %j gets a note, and the advice works',
  async (table, pattern, options, count, note, advised, meant) => {
    expect(await outcome(table, pattern, options)).toEqual({
      count,
      notes: expect.stringMatching(note),
    });
    expect(await outcome(table, pattern, advised)).toEqual({ count: meant, notes: '' });
  },
);

test.each([
  ['text', '6', { whole: true, columns: ['line'] }],
  ['text', 'version 6', {}],
  ['events', 'sent', {}],
  ['events', 'sent bytes', { mode: 'word' }],
  ['events', '47.50.57.140', { columns: ['msg'], whole: true }],
  ['events', 'no such text', { columns: ['v.code'] }],
])('in %s, %s with %j needs no note', async (table, pattern, options) => {
  expect((await outcome(table, pattern, options)).notes).toBe('');
});

test.each([
  ['an inverted search', { columns: ['v.Code'], invert: true }],
  ['a search that another column answers', { columns: ['v.Code', 'msg'] }],
])('a path that no row has gets a note in %s too', async (_, options) => {
  expect(await outcome('events', 'blk', options)).toEqual({
    count: 2,
    notes: expect.stringMatching(/^No row has text at v\.Code[^\n]*$/),
  });
});

test('numbers with a regular expression get a note', async () => {
  expect((await outcome('events', '2819420|1', { numbers: true, mode: 'regex' })).notes).toContain(
    'with -e',
  );
});

test('a path that --select or --count-by names, and no row has, gets a note', async () => {
  for (const options of [{ select: ['v.Bytes'] }, { countBy: 'v.Bytes' }])
    expect((await outcome('events', 'blk', options)).notes).toMatch(
      /No row found has a value at v\.Bytes/,
    );
  expect((await outcome('events', 'blk_18', { select: ['v.bytes'] })).notes).toBe('');
});

test('null times get a note even in a file that the range skips', async () => {
  expect((await outcome('events', 'blk', { since: '2026-06-01' })).notes).toMatch(
    /whose ts is null/,
  );
});

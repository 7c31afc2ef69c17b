import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { collect } from '@lakegrep/core/internal';
import { load } from '@lakegrep/ingest';
import { openSession } from '@lakegrep/sql';
import { coded, rowsOf, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { beforeAll, describe, expect, test } from 'vitest';
import { openContext } from '../src/open-table.js';
import { NewestRows } from '../src/search/newest-rows.js';
import { candidateFiles } from '../src/search/plan.js';
import { bind } from '../src/search/query.js';
import { toRequest } from '../src/search/request.js';
import { SearchTally } from '../src/search/stats.js';
import { Days, ROWS_PER_DAY, SCALED, writeDayFiles } from './days.js';
import { eagerCluster } from './eager-cluster.js';
import { append, open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const location = scratch();
const inOrder = async (results) => (await rowsOf(results)).map(({ id }) => id);

/** Times overlap between files, repeat and are sometimes null. Some rows are deleted by a vector. */
beforeAll(async () => {
  const session = openSession({ home: scratch('home') });
  const table = `delta.\`${location}\``;
  const rows = (
    start,
    end,
  ) => `SELECT id, CASE WHEN id % 11 = 0 THEN NULL ELSE timestamp_seconds(id DIV 9 * 9 + id * 7 % 50) END AS ts,
    DATE '2026-01-01' + CAST(id DIV 100 % 2 AS INT) AS day, CASE WHEN id * id % 23 < 2 THEN 'a hit' ELSE 'other' END AS msg FROM range(${start}, ${end})`;
  const cuts = [0, 45, 46, 47, 100, 200, 260];
  const statements = [
    `CREATE TABLE ${table} (id BIGINT, ts TIMESTAMP, day DATE, msg STRING) PARTITIONED BY (day) TBLPROPERTIES ('delta.enableDeletionVectors' = true)`,
    ...cuts.slice(1).map((end, at) => `INSERT INTO ${table} ${rows(cuts[at], end)}`),
    `DELETE FROM ${table} WHERE id % 7 = 3 OR id BETWEEN 120 AND 135`,
  ];
  for await (const result of session.script(statements.join(';')))
    await collect(result.jsonLines());
  await session.close();
});

describe('newest first', () => {
  async function expected(timeColumn, options) {
    const rows = await rowsOf((await open(location)).search('t', { ...options, timeColumn }));
    const time = (row) => Date.parse(row[timeColumn] ?? '0001-01-01');
    return rows
      .toReversed()
      .sort((a, b) => time(b) - time(a))
      .map(({ id }) => id);
  }

  test.each([
    ['ts', {}],
    ['day', {}],
    ['ts', { since: '1970-01-01T00:01:00Z', until: '1970-01-01T00:03:00Z' }],
  ])('by %s with %j is a sort of the table, at any limit', async (timeColumn, range) => {
    const table = await open(location);
    const ids = await expected(timeColumn, range);
    expect(ids.length).toBeGreaterThan(50);
    for (const limit of [0, 1, 7, 64, 190, undefined]) {
      const options = { ...range, timeColumn, newest: true, limit };
      expect(await inOrder(table.search('t', options))).toEqual(ids.slice(0, limit));
      expect(await inOrder(table.search('t', { ...options, ...eagerCluster() }))).toEqual(
        ids.slice(0, limit),
      );
    }
  });

  test.each(['ts', 'day'])('by %s is the same when it takes many passes', async (name) => {
    const context = await openContext(location, {});
    const query = await bind(context, toRequest({ select: ['id'] }, { pattern: 't' }));
    const tally = new SearchTally(query, 0, true);
    const run = {
      query,
      files: context.files,
      tally,
      options: {},
      candidates: candidateFiles(query),
    };
    const newest = new NewestRows(
      run,
      query.snapshot.schema.find((field) => field.name === name),
      13,
    );
    expect(await inOrder({ jsonLines: () => newest.batches('jsonl') })).toEqual(
      await expected(name),
    );
  });

  test('with a limit reads only the newest file', async () => {
    const files = scratch();
    mkdirSync(files);
    await writeDayFiles(files, deltalake);
    const table = await open(new Days(scratch(), files).add(0, 100).location);
    await table.createIndex('ix', SCALED);
    const results = table.search('request', { newest: true, limit: 100, timeColumn: 'day' });
    const rows = await rowsOf(results);
    expect(rows.map(({ id }) => id)).toEqual(
      Array.from({ length: 100 }, (_, at) => ROWS_PER_DAY - 1 - at),
    );
    expect(new Set(rows.map(({ day }) => day))).toEqual(new Set(['2026-04-10']));
    expect(results.stats).toMatchObject({ rowsMatched: 100, filesRead: 1, filesTotal: 100 });
  });
});

describe('context', () => {
  test.each([
    [2, 0, {}],
    [0, 3, {}],
    [1, 1, {}],
    [30, 30, { limit: 2 }],
    [4, 4, { limit: 5 }],
    [3, 2, { timeColumn: 'ts', since: '1970-01-01T00:01:00Z', until: '1970-01-01T00:03:00Z' }],
  ])(
    'of %i before and %i after with %j is the neighbours in the table',
    async (before, after, options) => {
      const table = await open(location);
      const all = await inOrder(table.cat({ ...options, limit: undefined }));
      const hits = await inOrder(table.search('hit', options));
      const isNear = (at) =>
        hits.some((id) => at >= all.indexOf(id) - before && at <= all.indexOf(id) + after);
      const rows = all
        .filter((_, at) => isNear(at))
        .map((id) => ({ id, _context: !hits.includes(id) }));
      expect(rows.length).toBeGreaterThan(hits.length);

      for (const where of [{}, eagerCluster()]) {
        const results = table.search('hit', {
          ...options,
          ...where,
          before,
          after,
          select: ['id'],
        });
        expect(await rowsOf(results)).toEqual(rows);
        expect(results.stats.rowsMatched).toBe(hits.length);
        expect(await results.count()).toBe(hits.length);
      }
    },
  );

  test.each([
    [{ after: -1 }, 'INVALID_ARGUMENT'],
    [{ after: 1, countBy: 'id' }, 'INVALID_ARGUMENT'],
    [{ before: 1e6 }, 'LIMIT_EXCEEDED'],
  ])('with %j is refused', async (options, code) => {
    await expect(rowsOf((await open(location)).search('hit', options))).rejects.toEqual(
      coded(code),
    );
  });
});

test('the context of a line is in its own text file, whatever was loaded in between', async () => {
  const into = scratch();
  const folder = scratch();
  mkdirSync(folder);
  const rounds = [
    { 'a.log': 'a1 a2 hit3', 'a.log.x': 'x1 x2' },
    { 'a.log.x': 'x3 hit4' },
    { 'a.log': 'a4 hit5', 'a.log.x': 'x5' },
    { 'a.log': 'a6' },
  ];
  for (const round of rounds) {
    for (const [name, words] of Object.entries(round))
      appendFileSync(`${folder}/${name}`, `${words.replaceAll(' ', '\n')}\n`);
    await load([folder], { into });
  }
  writeFileSync(`${folder}/a.log`, 'rotated\nhit2\n');
  await load([folder], { into, onWarning: () => undefined });

  const table = await open(into);
  const lines = async (options) =>
    (await rowsOf(table.search('hit', { ...options, columns: ['line'] })))
      .map(({ line }) => line)
      .join(' ');
  expect(await lines({ after: 3 })).toBe('hit3 a4 hit4 x5 hit5 a6 hit2');
  expect(await lines({ before: 3 })).toBe('a1 a2 hit3 x1 x2 x3 hit4 a4 hit5 rotated hit2');
  expect(await lines({ after: 2, maxCount: 1 })).toBe('hit3 a4 hit5 hit4 x5');
});

test('the newest matches come first, each among its neighbours, and no row comes twice', async () => {
  const location = scratch();
  const rows = [...'.h..hh...h'].map((mark, id) => ({
    id,
    ts: new Date(1e12 + 1000 * id).toISOString(),
    msg: mark === 'h' ? 'hit' : 'other',
  }));
  await append(location, rows.slice(0, 5));
  await append(location, rows.slice(5));
  const found = async (options) =>
    (await rowsOf((await open(location)).search('hit', { newest: true, ...options })))
      .map(({ id, _context }) => (_context ? `(${id})` : id))
      .join(' ');
  expect(await found({ before: 2, after: 1 })).toBe('(7) (8) 9 5 (6) (2) (3) 4 (0) 1');
  expect(await found({ before: 2, limit: 2 })).toBe('(7) (8) 9 (3) (4) 5');
});

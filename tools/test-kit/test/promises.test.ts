// Commit 9710c0c is the first release. `fixtures/released` has its API reports and a home that it
// wrote, and neither is ever updated. `public-api.test.ts` holds today's reports against the code.
import { appendFileSync, cpSync, readdirSync, readFileSync } from 'node:fs';
import { findTable } from '@lakegrep/catalog';
import { load } from '@lakegrep/ingest';
import { openTable } from '@lakegrep/query';
import { openSession } from '@lakegrep/sql';
import { createStore } from '@lakegrep/storage';
import { coded, idsOf, rowsOf, useScratch } from '@lakegrep/test-kit';
import { describe, expect, onTestFinished, test } from 'vitest';
import { factsIn } from './api-facts.js';
import { mountedStore } from './mounted-store.js';

const RELEASED = `${import.meta.dirname}/fixtures/released`;
const scratch = useScratch();

describe('a program written against the release keeps working', () => {
  const released = (name) => readFileSync(`${RELEASED}/api/${name}.txt`, 'utf8');
  const lostIn = (name, report) => {
    const kept = factsIn(name, report);
    return [...factsIn(name, released(name))].filter((fact) => !kept.has(fact));
  };

  test.each(readdirSync(`${RELEASED}/api`).map((file) => file.replace('.txt', '')))(
    'all that the report of %s had is still there',
    (name) => {
      expect(factsIn(name, released(name)).size).toBeGreaterThan(0);
      expect(lostIn(name, readFileSync(`api/${name}.txt`, 'utf8'))).toEqual([]);
    },
  );

  test.each([
    ['query', 'export function openTable', 'function openTable', 'export openTable'],
    ['query', 'ignoreCase?:', 'ignoreCase:', 'SearchOptions.ignoreCase is optional'],
    ['core', " | 'TABLE_NOT_FOUND'", '', 'ErrorCode = TABLE_NOT_FOUND'],
    ['cli', '-c, --count', '--count', 'lakegrep search -c'],
    ['cli', '"table", "jsonl", "csv",', '"table", "csv",', 'lakegrep search --format "jsonl"'],
    ['http', '"/api/v1/count"', '"/api/v2/count"', 'POST /api/v1/count'],
    ['http', '"ignoreCase"', '"caseless"', 'POST /api/v1/search body.ignoreCase'],
    ['spark', 'use_index: bool = True', 'use_index: bool = False', 'search(use_index = True)'],
  ])('the check of %s notices a change to %s', (name, from, to, fact) => {
    expect(lostIn(name, released(name).replace(from, to))).toContain(fact);
  });
});

describe('what the release stored opens whole', () => {
  function open(user) {
    const folder = scratch('released');
    for (const part of ['home', 'inputs'])
      cpSync(`${RELEASED}/${part}`, `${folder}/${part}`, { recursive: true });
    const home = `${folder}/home`;
    const store = mountedStore(createStore(), `${folder}/inputs`);
    const onWarning = (warning) => expect.fail(warning.message);
    const session = openSession({ home, store, user, onWarning });
    onTestFinished(() => session.close());
    return {
      inputs: `${folder}/inputs`,
      location: findTable(['main', 'default', 'logs'], { home }).location,
      options: { store, onWarning },
      sql: async (statement) => rowsOf(await session.sql(statement)),
    };
  }

  test('the catalog, with its tables, views, users and grants', async () => {
    const { sql } = open('ann');
    expect(await sql('SELECT * FROM refusals ORDER BY id')).toEqual([{ id: 1 }, { id: 3 }]);
    await expect(sql('SELECT * FROM logs')).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS'));
  });

  test('the audit events', async () => {
    const [file] = readdirSync(`${RELEASED}/home/audit/events`);
    const lines = readFileSync(`${RELEASED}/home/audit/events/${file}`, 'utf8').trim().split('\n');
    const events = lines.map((line) => JSON.parse(line));
    expect(await open().sql('SELECT * FROM system.access.audit')).toEqual(
      expect.arrayContaining(
        events.map(({ event_id, action_name, request_params }) =>
          expect.objectContaining({ event_id, action_name, request_params }),
        ),
      ),
    );
  });

  test('the index, which still skips and can be refreshed', async () => {
    const { location, options, sql } = open();
    const table = await openTable(location, options);
    expect(await table.verifyIndex('grams')).toMatchObject({ filesIndexed: 3, filesUnindexed: 0 });
    const found = table.search('timed out');
    expect(await idsOf(found)).toEqual([5]);
    expect(found.stats).toMatchObject({ blocksTotal: 3, blocksRead: 1 });

    await sql("INSERT INTO logs VALUES (6, 'refused later')");
    expect(await table.refreshIndex('grams')).toMatchObject({ filesAdded: 1, filesIndexed: 4 });
    expect(await idsOf(table.search('refused'))).toEqual([1, 3, 6]);
  });

  test('the progress of loads, which take only what is new', async () => {
    const { inputs, location, options, sql } = open();
    const loadAll = () => load(['s3://inputs'], { into: location, ...options });
    expect(await loadAll()).toMatchObject({ rows: 0 });
    appendFileSync(`${inputs}/app.jsonl`, '{"id":6,"message":"new"}\n');
    appendFileSync(`${inputs}/app.csv`, '7,"new, ""too"""\n');
    expect(await loadAll()).toMatchObject({ rows: 2 });
    expect(await sql('SELECT * FROM logs WHERE id > 2 ORDER BY id')).toEqual([
      { id: 3, message: 'said "no", refused' },
      { id: 4, message: 'served' },
      { id: 5, message: 'timed out' },
      { id: 6, message: 'new' },
      { id: 7, message: 'new, "too"' },
    ]);
    expect(
      await sql("COPY INTO copied FROM 's3://inputs/app.jsonl' FILEFORMAT = JSON"),
    ).toMatchObject([{ num_inserted_rows: 0 }]);
  });
});

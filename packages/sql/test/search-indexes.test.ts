import { existsSync, readFileSync, rmSync } from 'node:fs';
import { load } from '@lakegrep/ingest';
import { openTable } from '@lakegrep/query';
import { coded, jsonSource, watchedStore } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { createLogs, pathName, useLakehouses } from './sessions.js';

const { lakehouse, scratch } = useLakehouses();
const UUID = '550e8400-e29b-41d4-a716-446655440000';

test("the statements of Databricks' guide to search indexes", async () => {
  const { sql } = lakehouse();
  await sql(`CREATE TABLE logs (id INT, message STRING, error_detail STRING);
    INSERT INTO logs VALUES (1, 'Connection REFUSED by peer', NULL);
    INSERT INTO logs VALUES (2, 'failed', 'request ${UUID}');
    CREATE TABLE audit_logs AS VALUES (1, 'login by admin user'), (2, 'user administrator login') AS t(id, message)`);

  await sql('CREATE SEARCH INDEX log_idx\nON logs (message, error_detail);');
  await sql('CREATE SEARCH INDEX IF NOT EXISTS log_idx ON logs (message)');
  await sql(
    `CREATE SEARCH INDEX log_ngram_idx ON logs (message) OPTIONS (tokenizer = 'ngram', ngram_size = 4);`,
  );
  await sql(
    `CREATE SEARCH INDEX log_word_idx ON logs (message) OPTIONS (tokenizer = 'split', min_token_length = 2);`,
  );
  expect(await sql('SHOW INDEXES')).toMatchObject([
    {
      name: 'log_idx',
      table: 'main.default.logs',
      columns: ['message', 'error_detail'],
      ngram_size: 5,
    },
    { name: 'log_ngram_idx', tokenizer: 'ngram', ngram_size: 4 },
    { name: 'log_word_idx', tokenizer: 'split', min_token_length: 2 },
  ]);

  expect(
    await sql.column(
      `-- A comment.\nSELECT * FROM logs\nWHERE isearch(message, 'connection refused');`,
    ),
  ).toEqual([1]);
  expect(
    await sql.column(`SELECT * FROM logs WHERE search(message, error_detail, '${UUID}');`),
  ).toEqual([2]);
  expect(
    await sql.column(
      `SELECT * FROM audit_logs WHERE search(message, 'user admin login', mode => 'word');`,
    ),
  ).toEqual([1]);

  await sql(`INSERT INTO logs VALUES (3, 'late', NULL)`);
  expect(await sql('DESCRIBE INDEX log_idx;')).toMatchObject([
    { files_indexed: 2, files_unindexed: 1 },
  ]);
  await sql('REFRESH INDEX log_idx;');
  expect(await sql('DESCRIBE INDEX log_idx;')).toMatchObject([
    { files_indexed: 3, files_unindexed: 0 },
  ]);
  await sql('REFRESH INDEX log_word_idx FULL;');
  expect(await sql('DESCRIBE INDEX log_word_idx')).toMatchObject([{ files_indexed: 3 }]);

  await sql('DROP INDEX log_idx;');
  await expect(sql('DROP INDEX log_idx;')).rejects.toThrow(coded('INDEX_NOT_FOUND'));
  await sql('DROP INDEX IF EXISTS log_idx;');

  const [{ location }] = await sql('DESCRIBE INDEX log_ngram_idx');
  expect(existsSync(location)).toBe(true);
  await sql('DROP TABLE logs');
  expect([await sql('SHOW INDEXES'), existsSync(location)]).toEqual([[], false]);
});

const cases = JSON.parse(
  readFileSync(new URL('../../query/test/fixtures/search-cases.json', import.meta.url)),
);
const phrase = {
  name: 'a phrase within a run of letters',
  rows: [
    { id: 1, msg: '日本語' },
    { id: 2, msg: 'other' },
  ],
  index: { tokenizer: 'split' },
  where: "search_word(msg, '日本')",
  ids: [1],
};

describe.each([...cases.filter(({ where }) => where), phrase])(
  '$name',
  ({ rows, index, where, ids }) => {
    test.each([
      ['no index', undefined],
      ['a fresh index', rows.length],
      ['a stale index', rows.length - 1],
    ])('with %s', async (_, indexedRows) => {
      const { sql } = lakehouse();
      const into = scratch();
      for (const [position, row] of rows.entries()) {
        await load([jsonSource([row])], { into });
        if (position + 1 === indexedRows) await (await openTable(into)).createIndex('ix', index);
      }
      expect(
        await sql.column(`SELECT id FROM ${pathName(into)} WHERE ${where} ORDER BY id`),
      ).toEqual(ids);
    });
  },
);

test.each([
  ["OPTIONS (tokenizer = 'words')", 'SEARCH_INDEX_INVALID_PARAMETERS'],
  ['OPTIONS (ngram_size = 11)', 'SEARCH_INDEX_INVALID_PARAMETERS'],
  ['OPTIONS (ngram_size = 4.5)', 'SEARCH_INDEX_INVALID_PARAMETERS'],
  ["OPTIONS (tokenizer = 'split', ngram_size = 4)", 'SEARCH_INDEX_INVALID_PARAMETERS'],
  ['OPTIONS (min_token_length = 2)', 'SEARCH_INDEX_INVALID_PARAMETERS'],
  ['OPTIONS (colour = 1)', 'SEARCH_INDEX_INVALID_PARAMETERS'],
  ['OPTIONS (ngram_size = 4, ngram_size = 5)', 'DUPLICATE_KEY'],
])('%s is refused, and leaves the name free', async (options, code) => {
  const { sql } = lakehouse();
  await createLogs(sql, 1);
  await expect(sql(`CREATE SEARCH INDEX ix ON logs (message) ${options}`)).rejects.toThrow(
    coded(code),
  );
  await sql('CREATE TABLE ix (a INT)');
  expect(await sql.column('SHOW COLUMNS IN ix')).toEqual(['a']);
});

test("an index lives in its table's schema, and shares the tables' names", async () => {
  const { sql } = lakehouse();
  await createLogs(sql, 1);
  await sql(
    `CREATE SCHEMA other; CREATE TABLE second (s STRING); CREATE SEARCH INDEX ix ON logs (message)`,
  );
  const refusals = {
    'CREATE SEARCH INDEX second ON logs (message)': 'TABLE_OR_VIEW_ALREADY_EXISTS',
    'CREATE SEARCH INDEX IX ON second (s)': 'INDEX_ALREADY_EXISTS',
    'CREATE TABLE ix (a INT)': 'INDEX_ALREADY_EXISTS',
    'CREATE VIEW ix AS SELECT 1': 'INDEX_ALREADY_EXISTS',
    'CREATE SEARCH INDEX other.ix ON logs (message)': 'SEARCH_INDEX_INVALID_PARAMETERS',
    'CREATE SEARCH INDEX more ON logs (id)': 'COLUMN_NOT_SEARCHABLE',
    'CREATE SEARCH INDEX more ON logs (nope)': 'UNRESOLVED_COLUMN',
    'SELECT * FROM ix': 'WRONG_COMMAND_FOR_OBJECT_TYPE',
  };
  for (const [statement, code] of Object.entries(refusals))
    await expect(sql(statement), statement).rejects.toThrow(coded(code));
  await sql(
    `USE other; CREATE SEARCH INDEX more ON default.second (s); COMMENT ON INDEX default.more IS 'mine'; ALTER INDEX default.more OWNER TO ann`,
  );
  expect(await sql('SHOW INDEXES')).toEqual([]);
  expect(await sql('SHOW INDEXES ON default.second')).toMatchObject([
    { name: 'more', owner: 'ann', comment: 'mine' },
  ]);
  expect(await sql.column('SHOW INDEXES IN default')).toEqual(['ix', 'more']);
});

test('SQL and the library see the same indexes', async () => {
  const { sql } = lakehouse();
  const into = scratch();
  await load([jsonSource([{ msg: 'hello' }])], { into });
  const table = await openTable(into);
  await sql(`CREATE TABLE logs LOCATION '${into}'; CREATE SEARCH INDEX from_sql ON logs (msg)`);
  await table.createIndex('by_path');
  expect((await table.listIndexes()).map(({ name }) => name)).toEqual(['by_path', 'from_sql']);
  expect(await sql('DESCRIBE INDEX by_path')).toMatchObject([{ table: 'main.default.logs' }]);

  await table.dropIndex('from_sql');
  await expect(sql('REFRESH INDEX from_sql')).rejects.toThrow(coded('INDEX_NOT_FOUND'));
  await sql(`CREATE TABLE from_sql (a INT); DROP TABLE logs`);
  expect(await sql.column(`SHOW INDEXES ON ${pathName(into)}`)).toEqual(['by_path']);
  await sql(`DROP INDEX by_path ON ${pathName(into)}`);
  expect(await table.listIndexes()).toEqual([]);
});

test('a table that may only be read keeps its indexes elsewhere', async () => {
  const { sql } = lakehouse();
  const into = scratch();
  const indexDir = scratch('indexes');
  await load([jsonSource([{ msg: 'hello' }])], { into });
  await sql(
    `CREATE TABLE logs LOCATION '${into}' OPTIONS (index_dir '${indexDir}'); CREATE SEARCH INDEX ix ON logs (msg)`,
  );
  expect([existsSync(`${into}/_search_index`), existsSync(`${indexDir}/ix`)]).toEqual([
    false,
    true,
  ]);
});

test('a table that is gone does not hide the indexes of the others', async () => {
  const { sql, as } = lakehouse();
  const gone = scratch();
  const warnings = [];
  await createLogs(sql, 1);
  await sql(
    `CREATE SEARCH INDEX ix ON logs (message); CREATE TABLE gone (a INT) LOCATION '${gone}'`,
  );
  rmSync(gone, { recursive: true });
  const other = as(undefined, { onWarning: (warning) => warnings.push(warning) });
  expect([await other.column('SHOW INDEXES'), warnings]).toEqual([
    ['ix'],
    [coded('TABLE_NOT_FOUND', '`gone`')],
  ]);
});

test.each(['', 'IF NOT EXISTS'])(
  'CREATE SEARCH INDEX %s finishes one that failed',
  async (clause) => {
    const { sql, as } = lakehouse();
    await createLogs(sql, 2);
    const store = watchedStore(({ location }) => {
      if (location.includes('/segment-')) throw new Error('The disk is full.');
    });
    const create = `CREATE SEARCH INDEX ${clause} ix ON logs (message)`;
    await expect(as(undefined, { store })(create)).rejects.toThrow('The disk is full.');
    await sql(create);
    expect(await sql('DESCRIBE INDEX ix')).toMatchObject([
      { files_indexed: 2, files_unindexed: 0 },
    ]);
  },
);

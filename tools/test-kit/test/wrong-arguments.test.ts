// JavaScript callers can pass anything. Every public call must then work, or fail with a code.
import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { inspect } from 'node:util';
import { findTable } from '@lakegrep/catalog';
import { LakegrepError, typeName } from '@lakegrep/core';
import { beginTransaction, delta, deltaWith, dynamoDb } from '@lakegrep/delta-log';
import { iceberg } from '@lakegrep/iceberg';
import { findCandidates } from '@lakegrep/index-format';
import { follow, load } from '@lakegrep/ingest';
import { openLakehouse } from '@lakegrep/lakehouse';
import { parquet, readRecords } from '@lakegrep/parquet';
import { openTable } from '@lakegrep/query';
import { startServer } from '@lakegrep/server';
import { openSharedTable, SharingClient } from '@lakegrep/sharing';
import { openSession } from '@lakegrep/sql';
import { createStore, LocalStore } from '@lakegrep/storage';
import { coded, jsonSource, rowsOf, useScratch } from '@lakegrep/test-kit';
import { foldCase, tokenize } from '@lakegrep/tokenizer-native';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';

const scratch = useScratch();
const ROWS = [
  { id: 1, msg: 'an error', ts: '2026-01-31T08:00:00Z' },
  { id: 2, msg: 'An ERROR', ts: '2026-01-31T09:00:00Z' },
];
/** No string is among them, since one could name a file or a host. */
const WRONG = [undefined, null, 7, 7n, true, Symbol(), /x/, [7], [null], { x: 7 }, () => 7];
const FIELDS = [{ name: 'id', type: { kind: 'long' }, nullable: true }];
const location = scratch();
const home = scratch('home');
const source = scratch('rows.csv');
const store = createStore();
const lakehouse = openLakehouse({ home });
const signal = new AbortController().signal;
const ignore = () => undefined;
const LONG = { signal, onProgress: ignore };
const READ = { select: ['id'], limit: 5, since: '2026-01-01', until: '2027-01-01', ...LONG };
let table, session, server, profile, snapshot;

beforeAll(async () => {
  vi.spyOn(process, 'emitWarning').mockImplementation(ignore);
  writeFileSync(source, 'id,msg\n1,a\n');
  await load([jsonSource(ROWS)], { into: location });
  table = await openTable(location);
  await table.createIndex('ix');
  snapshot = await (await delta.open(store, location)).snapshot(store);
  session = openSession({ home });
  server = await startServer({ home, port: 0, maintainSeconds: 0 });
  const endpoint = `${server.url}/delta-sharing`;
  profile = { shareCredentialsVersion: 1, endpoint, bearerToken: 'unknown' };
});
afterAll(() => Promise.all([lakehouse.close(), session.close(), server.close()]));

const first = async (items) => {
  for await (const item of items) return item;
};
const on =
  (receiver, method) =>
  async (...args) =>
    (await receiver())[method](...args);
const inTransaction =
  (method) =>
  async (...args) => {
    const transaction = await beginTransaction(store, scratch());
    transaction.define({ fields: FIELDS });
    await transaction[method](...args);
    if (method !== 'commit') await transaction.commit();
  };
const storeCalls = (name, make) => ({
  [`${name}.read`]: [on(make, 'read'), () => [source]],
  [`${name}.readRanges`]: [on(make, 'readRanges'), () => [source, [{ offset: 0, length: 1 }], 'a']],
  [`${name}.stat`]: [on(make, 'stat'), () => [source]],
  [`${name}.list`]: [on(make, 'list'), () => [dirname(source), 'a']],
  [`${name}.putIfAbsent`]: [on(make, 'putIfAbsent'), () => [scratch(), new Uint8Array(1)]],
  [`${name}.delete`]: [on(make, 'delete'), () => [scratch()]],
});
const loading = () => ({
  ...{ into: scratch(), format: 'csv', encoding: 'utf-8', pattern: '*', schemaHints: 'id INT' },
  ...{ mergeSchema: true, mode: 'FAILFAST', rescuedDataColumn: 'r', delimiter: ',', header: true },
  ...{ skipRows: 0, nullValue: '-', decimal: '.', dateOrder: 'dmy', timeZone: 'UTC', pollMs: 1 },
  ...{ store, indexDir: scratch(), tableProperties: { a: 'b' }, coordinators: {} },
  ...{ onWarning: ignore, ...LONG },
});
const sharing = () => new SharingClient(profile);

/** Each call, and arguments that are right for it. */
// prettier-ignore
const CALLS = {
  typeName: [typeName, () => [{ kind: 'array', element: { kind: 'long' } }]],
  tokenize: [tokenize, () => ['some text', { tokenizer: 'ngram', ngramSize: 3 }]],
  foldCase: [foldCase, () => ['A']],
  createStore: [createStore, () => [{ cacheBytes: 1, timeoutMs: 1, maxAttempts: 1, anonymous: true }]],
  ...storeCalls('store', () => store),
  ...storeCalls('LocalStore', () => new LocalStore()),
  'store.presign': [store.presign, () => [source, 1]],
  'store.grant': [on(createStore, 'grant'), () => ['s3://a', { a: 'b' }]],
  'delta.open': [delta.open, () => [store, location]],
  'iceberg.open': [iceberg.open, () => [store, location]],
  'parquet.open': [parquet.open, () => [store, snapshot.files[0].location]],
  deltaWith: [(given) => deltaWith(given).open(store, location), () => [{ dynamodb: dynamoDb() }]],
  dynamoDb: [dynamoDb, () => [{ readCapacityUnits: 1, allowedEndpoints: [] }]],
  readRecords: [(...args) => first(readRecords(...args)), () => [store, { location: snapshot.files[0].location, size: snapshot.files[0].size }, FIELDS]],
  findCandidates: [findCandidates, () => [store, `${location}/_search_index/ix`, { tableId: snapshot.tableId, key: ['msg'], needle: { text: 'error', wholeWord: false, ignoreCase: false } }]],
  beginTransaction: [beginTransaction, () => [store, location, { signal, onWarning: ignore, coordinators: {} }]],
  define: [inTransaction('define'), () => [{ fields: FIELDS, partitionColumns: [], properties: { a: 'b' } }]],
  addColumns: [inTransaction('addColumns'), () => [FIELDS]],
  setProperties: [inTransaction('setProperties'), () => [{ 'delta.appendOnly': 'true' }]],
  once: [inTransaction('once'), () => ['app', 1n]],
  read: [inTransaction('read'), () => [() => true]],
  write: [inTransaction('write'), () => [[{ id: 1 }]]],
  add: [inTransaction('add'), () => [[{ path: 'a.parquet', size: 1 }]]],
  remove: [inTransaction('remove'), () => [[]]],
  commit: [inTransaction('commit'), () => [{ name: 'WRITE', parameters: {}, metrics: {}, userMetadata: 'a' }]],
  openTable: [async (...args) => (await openTable(...args)).count('error', READ), () => [location, { indexDir: scratch(), store, formats: [delta], coordinators: {}, onTimeFilter: ignore, onWarning: ignore }]],
  search: [(...args) => rowsOf(table.search(...args)), () => ['error', { columns: ['msg'], mode: 'word', ignoreCase: true, useIndex: true, atVersion: 0, ...READ }]],
  count: [on(() => table, 'count'), () => ['error', { timeColumn: 'ts', atTime: new Date(), ...READ }]],
  cat: [(...args) => rowsOf(table.cat(...args)), () => [READ]],
  createIndex: [on(() => openTable(location, { indexDir: scratch() }), 'createIndex'), () => ['ix', { columns: ['msg'], tokenizer: 'split', minTokenLength: 2, autoRefresh: true, ...LONG }]],
  refreshIndex: [on(() => table, 'refreshIndex'), () => ['ix', { full: false, ...LONG }]],
  describeIndex: [on(() => table, 'describeIndex'), () => ['ix']],
  verifyIndex: [on(() => table, 'verifyIndex'), () => ['ix', LONG]],
  dropIndex: [on(() => table, 'dropIndex'), () => ['other', { ifExists: true }]],
  highlights: [on(() => table.search('error').shape(), 'highlights'), () => ['msg', 'an error']],
  load: [load, () => [[source], loading()]],
  follow: [(...args) => first(follow(...args)), () => [[source], { into: scratch(), pollMs: 1 }]],
  findTable: [findTable, () => [['main', 'default', 'a'], { home, client: 'a' }]],
  openLakehouse: [(options) => openLakehouse(options).close(), () => [{ home, store, coordinators: {}, catalogs: {}, clock: Date.now, onWarning: ignore }]],
  caller: [(user) => lakehouse.caller(user), () => ['ann']],
  'caller.table': [on(() => lakehouse.caller('admin'), 'table'), () => [`delta.\`${location}\``, 'SELECT']],
  openSession: [(options) => openSession(options).close(), () => [{ home, user: 'admin', memoryLimit: '1GB', store, coordinators: {}, clock: Date.now, onWarning: ignore }]],
  sql: [async (...args) => rowsOf(await session.sql(...args)), () => ['SELECT ?', { parameters: [1], ...LONG }]],
  script: [(...args) => first(session.script(...args)), () => ['USE main.default', LONG]],
  maintain: [(options) => first(session.maintain(options)), () => [{ table: location, indexDir: scratch(), dryRun: true, ...LONG }]],
  complete: [on(() => session, 'complete'), () => ['SEL', 'SEL']],
  SharingClient: [(given) => new SharingClient(given), () => [profile]],
};

/** These fail with a code even when their arguments are right, since the server has no such share. */
// prettier-ignore
const REFUSED = {
  listSchemas: [on(sharing, 'listSchemas'), () => ['share']],
  listTables: [on(sharing, 'listTables'), () => ['share', 'schema']],
  'SharingClient.openTable': [on(sharing, 'openTable'), () => [{ share: 'a', schema: 'b', name: 'c' }, { store }]],
  openSharedTable: [openSharedTable, () => [`${scratch()}#a.b.c`, { store }]],
  // The options are checked before the table is looked for.
  startServer: [(options) => startServer(options?.table === '/none' ? options : { table: '/none', port: 0, home }), () => [{ table: '/none', port: 0, home, allowedHosts: [], trustedProxies: [], publicUrl: 'http://127.0.0.1', onLog: ignore }]],
};

const isPlain = (value) => value?.constructor === Object && value !== store;

/** Every way to make one argument wrong, or one of its members. */
function* mistakes(rightArguments) {
  for (const [at, argument] of rightArguments().entries()) {
    for (const wrong of WRONG) {
      yield [`${at} = ${inspect(wrong)}`, rightArguments().with(at, wrong)];
      for (const key of isPlain(argument) ? Object.keys(argument) : []) {
        const args = rightArguments();
        yield [`${at}.${key} = ${inspect(wrong)}`, args.with(at, { ...args[at], [key]: wrong })];
      }
    }
  }
}

const failureOf = (call, args) => (async () => call(...args))().then(ignore, (error) => error);

test.for(Object.entries({ ...CALLS, ...REFUSED }))(
  '%s throws only coded errors',
  async ([name, [call, rightArguments]]) => {
    // Nothing may fall back on the home or the port of whoever runs this.
    vi.stubEnv('LAKEGREP_HOME', home);
    const outcome = await failureOf(call, rightArguments());
    expect(outcome).toEqual(name in REFUSED ? expect.any(LakegrepError) : undefined);
    const uncoded = [];
    for (const [mistake, args] of mistakes(rightArguments)) {
      const error = await failureOf(call, args);
      const isCoded = error instanceof LakegrepError && error.code !== 'INTERNAL_ERROR';
      if (error && !isCoded) uncoded.push(`${mistake}: ${error}`);
    }
    expect(uncoded).toEqual([]);
  },
);

describe('an unknown option', () => {
  const heard = async (work) => {
    const warnings = [];
    await work((warning) => warnings.push(warning.message));
    return warnings;
  };

  test('of a search is named, with the one that was probably meant', async () => {
    const warnings = await heard(async (onWarning) => {
      const watched = await openTable(location, { onWarning, index_dir: 'a' });
      expect(await watched.count('error', { ignorecase: true })).toBe(1);
      await rowsOf(watched.search('error', { column: 'msg' }));
      await rowsOf(watched.cat({ filter: 'id = 1' }));
      await watched.count('error', 'msg');
      await watched.refreshIndex('ix', { all: true });
    });
    expect(warnings).toEqual([
      '[INVALID_ARGUMENT] openTable has no option "index_dir", and ignores it. Did you mean indexDir?',
      '[INVALID_ARGUMENT] count has no option "ignorecase", and ignores it. Did you mean ignoreCase?',
      '[INVALID_ARGUMENT] search has no option "column", and ignores it. Did you mean columns?',
      expect.stringMatching(
        /cat has no option "filter", .* Its options are select, where, limit, /,
      ),
      '[INVALID_ARGUMENT] count expects an options object, and ignores a string.',
      expect.stringContaining('refreshIndex has no option "all"'),
    ]);
  });

  test('of a load, a session, a statement or a server is named', async () => {
    const warnings = await heard(async (onWarning) => {
      await load([source], { into: scratch(), onWarning, sep: ';' });
      const own = openSession({ home, onWarning, memory: '1GB' });
      onTestFinished(() => own.close());
      await own.sql('USE main.default', { params: [] });
      await (await startServer({ home: scratch(), port: 0, onWarning, timeout: 1 })).close();
    });
    const names = warnings.map((warning) => /no option "(\w+)"/.exec(warning)?.[1]);
    expect(names).toEqual(['sep', 'memory', 'params', 'timeout']);
  });

  test('of a call with no onWarning is a warning of the process, once', () => {
    process.emitWarning.mockClear();
    for (const text of ['a', 'b']) tokenize(text, { size: 3 });
    expect(process.emitWarning.mock.calls).toEqual([
      [
        expect.stringContaining('tokenize has no option "size"'),
        { type: 'LakegrepWarning', code: 'INVALID_ARGUMENT' },
      ],
    ]);
  });

  test('is not one that is undefined or null, or the location in an entry of the catalog', async () => {
    await session.sql(`CREATE TABLE logs LOCATION '${location}'`);
    const entry = findTable(['main', 'default', 'logs'], { home });
    const warnings = await heard(async (onWarning) => {
      const named = await openTable(entry.location, { ...entry, onWarning });
      expect(await named.count('error', { where: undefined, columns: null })).toBe(1);
    });
    expect(warnings).toEqual([]);
  });
});

test('a RegExp as the pattern is told to use the regex mode', async () => {
  await expect(table.count(/error/i)).rejects.toThrow(
    coded('SEARCH_INVALID_PATTERN', "mode: 'regex'"),
  );
});

test('an option of the wrong kind is named, and its value is not shown', async () => {
  await expect(table.count('error', { columns: 'secret' })).rejects.toThrow(
    '[INVALID_ARGUMENT] columns must be an array in which each item is a string, not a string.',
  );
});

describe('what the first release accepted still works:', () => {
  test('false in place of an option, and options that are inherited', async () => {
    const options = Object.assign(Object.create({ ignoreCase: true }), {
      onProgress: false,
      timeColumn: null,
    });
    expect(await table.count('error', options)).toBe(2);
  });

  test('numbers and booleans as properties, which the log holds as text', async () => {
    const transaction = await beginTransaction(store, scratch());
    transaction.define({ fields: FIELDS, properties: { a: 1, b: 'kept', c: 'removed' } });
    transaction.setProperties({ 'delta.appendOnly': true, c: undefined });
    expect(transaction.properties).toEqual({ a: '1', b: 'kept', 'delta.appendOnly': 'true' });
  });

  test('text as a flag, with a warning', async () => {
    const onWarning = vi.fn();
    await (await openTable(location, { onWarning })).count('error', { ignoreCase: 'false' });
    expect(onWarning.mock.calls).toEqual([[coded('INVALID_ARGUMENT', 'ignoreCase as true')]]);
  });
});

test('a wrong value inside a stream or an operation is coded too', async () => {
  const numbers = async function* () {
    yield 5;
  };
  const calls = [
    () => store.putIfAbsent(scratch(), numbers()),
    () => inTransaction('commit')({ name: 'WRITE', parameters: { a: 1n } }),
    async () => (await delta.open(store, location)).snapshot(),
  ];
  for (const call of calls) await expect(call()).rejects.toThrow(coded('INVALID_ARGUMENT'));
});

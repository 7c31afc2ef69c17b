// @module-tag slow
import { once } from 'node:events';
import { createServer } from 'node:net';
import { startServer } from '@lakegrep/server';
import { coded } from '@lakegrep/test-kit';
import { expect, test, vi } from 'vitest';
import { pathName } from '../../sql/test/sessions.js';
import { apiOf, logsTable, useProviders } from './providers.js';

const { team, scratch, lakehouse } = useProviders();
const ENDLESS = { statements: 'SELECT max(md5(string(id))) FROM range(1000000000000)' };
const FOLLOWING = { table: 'logs', follow: true, events: true };
const eventually = (check) => vi.waitFor(check, { timeout: 120_000 });

async function watched(options) {
  const log = [];
  const made = await team(logsTable(), { ...options, onLog: (entry) => log.push(entry) });
  const api = await made.user();
  const queries = (kind, state, count) =>
    eventually(async () =>
      expect((await api('/metrics')).text).toContain(
        `lakegrep_queries{kind="${kind}",state="${state}"} ${count}\n`,
      ),
    );
  return { ...made, api, log, queries };
}

test('statements beyond the limit wait, searches go past them, and a client that leaves cancels its own', async () => {
  const { api, queries, log, warnings } = await watched({ maxStatements: 1 });
  const leaving = [new AbortController(), new AbortController()];
  const start = ({ signal }) => void api('sql', ENDLESS, { signal }).catch(() => undefined);
  start(leaving[0]);
  await queries('statement', 'running', 1);
  start(leaving[1]);
  const patient = api('sql', { statements: 'SELECT 1 AS one' });
  await queries('statement', 'waiting', 2);
  expect(await api('count', { table: 'logs' })).toMatchObject({ count: 8 });

  leaving[1].abort();
  await queries('statement', 'waiting', 1);
  leaving[0].abort();
  expect(await patient).toMatchObject({ one: 1 });
  await queries('statement', 'running', 0);
  expect(log.filter(({ status }) => status === 499)).toHaveLength(2);
  expect(warnings).toEqual([]);
});

test('a query ends at the timeout, whether or not it has started to answer or is being read', async () => {
  const { api, queries } = await watched({ timeoutSeconds: 1 });
  const unread = api.send('sql', {
    statements: 'SELECT md5(string(id)) FROM range(1000000000000)',
  });
  const error = { code: 'QUERY_TIMED_OUT' };
  expect(await Promise.all([api('sql', ENDLESS), api('search', FOLLOWING)])).toMatchObject([
    { status: 504, error },
    { error },
  ]);
  await queries('statement', 'running', 0);
  await (await unread).body.cancel().catch(() => undefined);
});

test('each call of SQL has the limit on memory', async () => {
  const { api } = await watched({ memoryLimit: '20MB' });
  const gathering = (count) =>
    api('sql', {
      statements: `SELECT size(collect_list(md5(string(id)))) AS n FROM range(${count})`,
    });
  expect(await gathering(5e6)).toMatchObject({
    status: 400,
    error: { message: expect.stringMatching(/memory/i) },
  });
  // DuckDB does not count what one expression takes, and each of these arrays is too small to be refused.
  const huge = `size(transform(sequence(1, 2000), a ->
    transform(sequence(1, 2000), b -> sequence(1, 200 + (a + b) % 2))))`;
  const refused = { error: { code: 'LIMIT_EXCEEDED' } };
  expect(await api('sql', { statements: `SELECT ${huge}` })).toMatchObject(refused);
  expect(await api('count', { table: 'logs', where: `id < ${huge}` })).toMatchObject(refused);
  expect(await gathering(5)).toMatchObject({ n: 5 });
});

test('a stop lets a short answer end, and tells an endless one why it does not', async () => {
  const { api, server, queries, sql } = await watched();
  const short = api('search', { ...FOLLOWING, limit: 9 });
  const endless = api('search', FOLLOWING);
  await queries('search', 'running', 2);
  const closing = server.close();
  await sql("INSERT INTO logs VALUES (8, 'US', 'last')");
  expect(await short).toMatchObject({ done: { stats: { rowsMatched: 9 } } });
  expect(await endless).toMatchObject({ error: { code: 'SERVER_FAILURE' } });
  await closing;
  await expect(api('tables')).rejects.toThrow();
});

test('upkeep runs in the background, and requests are logged and counted by their routes', async () => {
  const { api, sql, log } = await watched({ maintainSeconds: 1 });
  await sql("CREATE SEARCH INDEX ix ON logs (message); INSERT INTO logs VALUES (8, 'US', 'late')");
  await eventually(() =>
    expect(log).toContainEqual({
      event: 'maintain',
      table: 'main.default.logs',
      detail: expect.stringContaining('index ix'),
    }),
  );
  await api('tables/logs/indexes');
  const route = '/api/v1/tables/:table/indexes';
  await eventually(() =>
    expect(log).toContainEqual(
      expect.objectContaining({ event: 'request', route, status: 200, user: 'admin' }),
    ),
  );
  expect((await api('/metrics')).text).toContain(
    `lakegrep_request_seconds_count{method="GET",route="${route}",status="200"} 1`,
  );
});

test('one table is served by its path or its name, with no others and no shares', async () => {
  const table = scratch();
  await lakehouse().sql(logsTable('', pathName(table)));
  const { user, server } = await team('CREATE TABLE other AS SELECT 1 AS id', { table });
  const admin = await user();
  const ann = await user('ann');
  expect([(await admin('tables')).tables, (await ann('tables')).tables]).toEqual([[table], []]);
  await admin(`tables/${encodeURIComponent(table)}/indexes/ix`, {}, { method: 'PUT' });
  expect(await admin('count', { table, pattern: 'c4ca4238' })).toMatchObject({
    count: 1,
    stats: { filesRead: 1 },
  });
  expect([
    (await ann('count', { table })).status,
    (await admin('count', { table: 'other' })).status,
  ]).toEqual([403, 404]);
  expect((await fetch(`${server.url}/delta-sharing/metastore`)).status).toBe(404);

  const { home, sql } = lakehouse();
  await sql(`CREATE TABLE logs LOCATION '${table}'; CREATE TABLE other AS SELECT 1 AS id`);
  const named = (await team('', { home, table: 'logs' })).server;
  expect((await apiOf(named.url, named.signInLink.split('=')[1])('tables')).tables).toEqual([
    'main.default.logs',
  ]);
});

test('a start that fails once the port is open gives it back', async () => {
  const { home, sql } = lakehouse();
  await sql('SHOW CATALOGS');
  const listen = async (port) => {
    const probe = createServer().listen(port, '127.0.0.1');
    await once(probe, 'listening');
    const taken = probe.address().port;
    await once(probe.close(), 'close');
    return taken;
  };
  const port = await listen(0);
  // The catalog cannot store the first token's times.
  await expect(startServer({ home, port, clock: () => NaN })).rejects.toThrow(
    coded('CATALOG_FAILURE'),
  );
  expect(await listen(port)).toBe(port);
});

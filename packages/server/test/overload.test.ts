// @module-tag slow
import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { coded } from '@lakegrep/test-kit';
import { expect, onTestFinished, test, vi } from 'vitest';
import { useProviders } from './providers.js';

const { team } = useProviders();
const eventually = (check) => vi.waitFor(check, { timeout: 120_000 });
const ROWS = 40_000;
/** Its 40 MB of text are more than a connection's buffers take. */
const TABLE = `CREATE TABLE logs AS SELECT id, concat(id, ' ', repeat('text ', 200)) AS message FROM range(${ROWS})`;
const FOLLOWING = { table: 'logs', pattern: 'absent', follow: true, events: true };

async function served(options, script = TABLE) {
  const made = await team(script, options);
  const api = await made.user();
  /** Gives the answer once it has started. Nothing reads it. */
  const stall = async (call, body) => {
    const headers = { authorization: `Bearer ${api.token}`, 'content-type': 'application/json' };
    const sent = request(`${made.server.url}/api/v1/${call}`, {
      method: 'POST',
      headers,
      agent: false,
    });
    onTestFinished(() => void sent.destroy());
    const [answer] = await once(sent.end(JSON.stringify(body)), 'response');
    return answer.on('error', () => undefined);
  };
  const metrics = (...lines) =>
    eventually(async () =>
      expect((await api('/metrics')).text.split('\n')).toEqual(expect.arrayContaining(lines)),
    );
  const audited = (expected) =>
    eventually(async () => {
      const rows = await made.sql(`SELECT action_name, response.status_code, response.error_message
        FROM system.access.audit WHERE response.status_code > 200 ORDER BY ALL`);
      expect(rows.map(Object.values)).toEqual(expected);
    });
  return { ...made, api, stall, metrics, audited };
}

test('clients that stall or follow hold no turn and no pages, and get all their rows later', async () => {
  const { api, stall, metrics } = await served({ maxSearches: 1, stallSeconds: 600 });
  const bodies = [
    ...['jsonl', 'csv', 'arrow', 'text'].map((format) => ({ format })),
    { events: true },
  ];
  const answers = await Promise.all(
    bodies.map((body) => stall('search', { table: 'logs', ...body })),
  );
  await stall('search', FOLLOWING);
  await metrics('lakegrep_searches_paused 6', 'lakegrep_search_memory_bytes 0');
  expect(await api('count', { table: 'logs', pattern: '39999 ' })).toMatchObject({ count: 1 });

  const [jsonl, csv] = await Promise.all(answers.slice(0, 2).map(text));
  const everyId = Array.from({ length: ROWS }, (_, id) => id).join();
  expect(jsonl.match(/(?<="id":)\d+/g).join()).toBe(everyId);
  expect(csv.match(/^\d+/gm).join()).toBe(everyId);
  for (const answer of answers) answer.destroy();
  await metrics('lakegrep_queries{kind="search",state="running"} 1');
});

test('a client that takes nothing is dropped, which it and the audit log can tell', async () => {
  const { stall, audited } = await served({ stallSeconds: 1 });
  const answers = await Promise.all([
    stall('search', { table: 'logs' }),
    stall('search', { table: 'logs', where: 'id >= 0' }),
    stall('sql', { statements: 'SELECT * FROM logs' }),
  ]);
  const why = expect.stringContaining('The client read none of the response for 1 s');
  await audited([
    ['query', 499, why],
    ['search', 408, why],
    ['search', 408, why],
    ['sql', 408, why],
  ]);
  for (const answer of answers) await expect(text(answer)).rejects.toThrow('aborted');
});

test('a client that stalls in a worker is dropped early once another call needs that', async () => {
  const { api, stall, audited } = await served({ maxStatements: 1, stallSeconds: 600 });
  await stall('search', { table: 'logs', where: 'id >= 0' });
  expect(await api('count', { table: 'logs', where: 'id < 3' })).toMatchObject({ count: 3 });
  await audited([['search', 408, expect.stringContaining('for 5 s')]]);
});

test('a call gets 503 and Retry-After while the queue is full', async () => {
  // With no memory for calls that pause, one that follows keeps its turn.
  const limits = { maxSearches: 1, maxWaiting: 1, searchMemory: '1KB' };
  const { api, stall, metrics } = await served(
    limits,
    "CREATE TABLE logs AS SELECT 'text' AS message",
  );
  const following = await stall('search', FOLLOWING);
  const patient = api('count', { table: 'logs' });
  await metrics('lakegrep_queries{kind="search",state="waiting"} 1');

  const refused = await api.send('count', { table: 'logs' });
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '2']);
  expect(await refused.json()).toMatchObject({ error: { code: 'SERVER_BUSY' } });
  expect(await api('sql', { statements: 'SELECT 1 AS one' })).toMatchObject({ one: 1 });
  following.destroy();
  expect(await patient).toMatchObject({ count: 1 });
  await expect(team('', { searchMemory: 'plenty' })).rejects.toThrow(coded('INVALID_ARGUMENT'));
});

test('a small search passes large ones that wait for their turns', async () => {
  // With no memory for calls that pause, one that follows keeps the one turn for large searches.
  const { api, stall, metrics } = await served(
    { maxSearches: 2, searchMemory: '1KB' },
    "CREATE TABLE logs AS SELECT 'text' AS message",
  );
  const large = { table: 'logs', pattern: 't.*t', mode: 'regex' };
  const following = await stall('search', { ...FOLLOWING, ...large });
  await once(following.resume(), 'data');
  const patient = [api('count', large), api('count', large)];
  await metrics('lakegrep_queries{kind="search",state="waiting"} 2');
  expect(await api('count', { table: 'logs', pattern: 'text' })).toMatchObject({ count: 1 });
  await metrics('lakegrep_queries{kind="search",state="waiting"} 2');
  following.destroy();
  expect(await Promise.all(patient)).toMatchObject([{ count: 1 }, { count: 1 }]);
});

test('the audit log has how a statement ended, even if its worker was killed', async () => {
  const { api, audited, sql } = await served(
    { memoryLimit: '20MB' },
    'CREATE TABLE logs AS SELECT 1 AS id',
  );
  // Each array is small, so nothing refuses this before its worker has grown too large.
  const huge = `size(transform(sequence(1, 2000), a ->
    transform(sequence(1, 2000), b -> sequence(1, 200 + (a + b) % 2))))`;
  await api('sql', { statements: `SELECT ${huge}` });
  await api('sql', { statements: 'SELECT 1 / (id - 1) FROM logs', events: true });
  await api('count', { table: 'logs', where: `id < ${huge}` });
  const [divided, limited] = ['DIVIDE_BY_ZERO', 'LIMIT_EXCEEDED'].map((code) =>
    expect.stringContaining(code),
  );
  await audited([
    ['count', 400, limited],
    ['query', 400, divided],
    ['query', 500, "The statement's process ended before it did."],
    ['sql', 400, divided],
    ['sql', 400, limited],
  ]);
  expect(
    await sql(
      "SELECT table_name, request_params['where'] AS w FROM system.access.audit WHERE action_name = 'count'",
    ),
  ).toEqual([{ table_name: 'logs', w: `id < ${huge}` }]);
});

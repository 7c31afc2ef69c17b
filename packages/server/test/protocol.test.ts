import { readFileSync } from 'node:fs';
import { startServer } from '@lakegrep/server';
import { coded } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { having } from '../../sql/test/sessions.js';
import { DELTA, logsTable, useProviders } from './providers.js';

const { provider, scratch } = useProviders();
const SHARE = 'CREATE SHARE s; ALTER SHARE s ADD TABLE logs WITH HISTORY';
const partnerOf = async (clauses = '', options = undefined) => {
  const made = await provider(`${logsTable(clauses)}; ${SHARE}`, options);
  return { ...made, ...(await made.recipient()) };
};
const regions = ({ files }) => files.map((file) => file.partitionValues.region).sort();

test('a listing comes in pages of at most 500, and skips nothing when it changes between them', async () => {
  const views = Array.from(
    { length: 503 },
    (_, at) => `CREATE VIEW v${1000 + at} AS SELECT 1 AS x`,
  );
  const { sql, recipient } = await provider(
    `${views.join(';')}; CREATE SHARE s; ALTER SHARE s ADD SCHEMA default`,
  );
  const { call } = await recipient();
  const page = async (query) => (await call(`/s/all-tables?${query}`)).lines[0];
  const first = await page('maxResults=100000');
  expect(first.items).toHaveLength(500);
  await sql('DROP VIEW v1000');
  expect(await page(`pageToken=${first.nextPageToken}`)).toEqual({
    items: ['v1500', 'v1501', 'v1502'].map((name) => ({ name, schema: 'default', share: 's' })),
  });
  expect((await page('maxResults=2')).items.map(({ name }) => name)).toEqual(['v1001', 'v1002']);
  expect((await call('/s/all-tables?maxResults=-1')).status).toBe(400);
});

test('pages of files are all of one version', async () => {
  const { sql, query } = await partnerOf();
  const first = await query({ maxFiles: 3 });
  await sql('DELETE FROM logs');
  const pageToken = first.lines.at(-1).endStreamAction.nextPageToken;
  const second = await query({ maxFiles: 3, pageToken });
  expect(new Set([...first.files, ...second.files].map(({ id }) => id)).size).toBe(4);
  expect(second.lines.at(-1).endStreamAction.nextPageToken).toBeUndefined();
});

test('hints leave files out, unless they are not understood', async () => {
  const { query } = await partnerOf();
  expect(regions(await query({ predicateHints: ["region = 'US'"] }))).toEqual(['US', 'US']);
  expect(regions(await query({ predicateHints: ['id > 6'] }))).toEqual(['EU']);
  expect((await query({ limitHint: 3 })).files).toHaveLength(2);
  const children = [
    { op: 'column', name: 'region', valueType: 'string' },
    { op: 'literal', value: 'F', valueType: 'string' },
  ];
  const jsonPredicateHints = JSON.stringify({
    op: 'not',
    children: [{ op: 'greaterThanOrEqual', children }],
  });
  expect(regions(await query({ jsonPredicateHints }))).toEqual(['EU', 'EU']);
  const strange = [
    { predicateHints: ['what?'], limitHint: 1 },
    { jsonPredicateHints: '{' },
    { lakegrepSearchHint: { or: 7 } },
  ];
  for (const body of strange) expect((await query(body)).files).toHaveLength(4);
});

test('a table is read at a version or a time, and followed as a stream', async () => {
  const { sql, query, get } = await partnerOf(having('enableInCommitTimestamps'));
  await sql("OPTIMIZE logs; DELETE FROM logs WHERE region = 'EU'");
  const { timestamp } = (await sql('DESCRIBE HISTORY logs')).find(({ version }) => version === 1);
  const versionOf = ({ headers }) => headers.get('delta-table-version');
  expect(versionOf(await get('version'))).toBe('4');
  expect(versionOf(await get(`version?startingTimestamp=${timestamp}`))).toBe('1');
  for (const answer of [await query({ version: 1 }), await query({ timestamp })])
    expect([versionOf(answer), regions(answer)]).toEqual(['1', ['EU', 'US']]);

  const steps = async (body) =>
    (await query(body)).lines
      .slice(2)
      .map((line) => `${Object.keys(line)} ${Object.values(line)[0].version}`);
  expect(await steps({ startingVersion: 2 })).toEqual(['add 2', 'add 2', 'remove 4']);
  expect(await steps({ startingVersion: 1, endingVersion: 1 })).toEqual(['add 1', 'add 1']);
  for (const body of [
    { version: 9 },
    { startingVersion: 9 },
    { version: 1, timestamp },
    { version: 'x' },
  ])
    expect((await query(body)).status, JSON.stringify(body)).toBe(400);
  expect((await get('changes?startingVersion=0')).text).toContain('not recorded at version 0');
});

test('a client that would miss deletions is refused, and told what to ask for', async () => {
  const { sql, query } = await partnerOf(having('enableDeletionVectors'));
  await sql('DELETE FROM logs WHERE id = 0');
  const asking = (capabilities) =>
    query({}, 'logs', { 'delta-sharing-capabilities': capabilities });
  for (const answer of [await query(), await asking('responseformat=delta')])
    expect(answer).toMatchObject({ status: 400, text: expect.stringContaining('deletionVectors') });
  const { headers, files } = await asking(DELTA);
  expect(headers.get('delta-sharing-capabilities')).toBe('responseformat=delta');
  expect(files.filter((file) => file.deltaSingleAction.add.deletionVector)).toHaveLength(1);
});

test("a local file's URL takes HEAD and Range", async () => {
  const { sql, query } = await partnerOf();
  const [{ url, size }] = (await query({ predicateHints: ['id < 1'] })).files;
  const [path] = await sql.column('SELECT _metadata.file_path FROM logs WHERE id = 0');
  const whole = readFileSync(path.replace(/^file:(\/\/)?/, ''));
  const read = async (range) => {
    const answer = await fetch(url, { headers: range ? { range: `bytes=${range}` } : {} });
    return [answer.status, Buffer.from(await answer.arrayBuffer())];
  };
  expect((await fetch(url, { method: 'HEAD' })).headers.get('content-length')).toBe(String(size));
  expect(await read()).toEqual([200, whole]);
  expect(await read('4-9')).toEqual([206, whole.subarray(4, 10)]);
  expect(await read('-8')).toEqual([206, whole.subarray(-8)]);
  expect(await read('10-99999999')).toEqual([206, whole.subarray(10)]);
  expect((await read(`${size}-`))[0]).toBe(416);
});

test('a body and the rate have limits', async () => {
  const { query, call, warnings } = await partnerOf('', { rateLimit: 8 });
  expect((await query({ pad: 'x'.repeat((1 << 20) - 20) })).status).toBe(200);
  expect((await query({ pad: 'x'.repeat(1 << 20) })).status).toBe(413);
  for (const body of ['{', '[]']) expect((await query(body)).status).toBe(400);
  const answers = [];
  for (let times = 0; times < 8; times++) answers.push(await call(''));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 429, 429, 429, 429, 429]);
  expect(Number(answers.at(-1).headers.get('retry-after'))).toBeGreaterThan(0);
  expect(warnings).toEqual([]);
});

test('a server that cannot start says why', async () => {
  const { server } = await provider();
  const wrong = [
    [{ port: Number(new URL(server.url).port) }, 'EADDRINUSE'],
    [{ port: 0, tls: { cert: 'no', key: 'no' } }, 'certificate'],
    [{ trustedProxies: ['everyone'] }, 'everyone'],
    [{ urlSeconds: 0 }, 'from 1'],
  ];
  for (const [options, text] of wrong)
    await expect(startServer({ home: scratch('home'), ...options })).rejects.toThrow(
      coded('INVALID_ARGUMENT', text),
    );
});

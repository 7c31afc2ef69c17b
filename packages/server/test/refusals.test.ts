// What a recipient must never be given.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { openSharedTable } from '@lakegrep/sharing';
import { coded, idsOf, rowsOf } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { having } from '../../sql/test/sessions.js';
import { callerOf, DAY, DELTA, ids, logsTable, useProviders } from './providers.js';

const { provider } = useProviders();
const LOGS = logsTable(having('enableChangeDataFeed'));
const sharing = (clauses = 'WITH HISTORY', options = undefined) =>
  provider(`${LOGS}; CREATE SHARE s; ALTER SHARE s ADD TABLE logs ${clauses}`, options);

/** What every call under a share answers. */
async function answersOf({ call }, share = 's', table = 'logs') {
  const path = `/${share}/schemas/default/tables/${table}`;
  const calls = [
    [`/${share}`],
    [`/${share}/schemas`],
    [`/${share}/all-tables`],
    [`/${share}/schemas/default/tables`],
    [`${path}/version`],
    [`${path}/metadata`],
    [`${path}/query`, {}],
    [`${path}/changes?startingVersion=0`],
  ];
  const answers = await Promise.all(calls.map((each) => call(...each)));
  return answers.map(({ status, text }) => ({ status, text }));
}

const statusesOf = async (...args) => [
  ...new Set((await answersOf(...args)).map(({ status }) => status)),
];
const urlOf = async (caller) => (await caller.query()).files[0].url;
const statusOf = async (url, request) => (await fetch(url, request)).status;

describe('a token', () => {
  test('that is missing, wrong, expired, rotated out or dropped gets one answer, whatever exists', async () => {
    const { sql, recipient, wait } = await sharing();
    const expired = await recipient('expired', { clauses: 'EXPIRES IN 10 MINUTES' });
    const rotated = await recipient('rotated');
    const dropped = await recipient('dropped');
    const good = await recipient('good');
    const urls = await Promise.all([expired, rotated, dropped, good].map(urlOf));
    for (const each of [expired, rotated, dropped]) expect(await statusesOf(each)).toEqual([200]);
    await sql('ALTER RECIPIENT rotated ROTATE TOKEN; DROP RECIPIENT dropped');
    await sql('CREATE RECIPIENT dropped; GRANT SELECT ON SHARE s TO RECIPIENT dropped');
    wait(11 * 60_000);

    const { endpoint, bearerToken } = good.profile;
    const strangers = [undefined, `${bearerToken}x`, bearerToken.slice(0, -1)].map((token) =>
      callerOf({ endpoint, bearerToken: token }),
    );
    const refusal = await answersOf(strangers[0], 'no_such_share');
    expect(await statusesOf(strangers[0])).toEqual([401]);
    for (const each of [...strangers, expired, rotated, dropped]) {
      expect(await answersOf(each)).toEqual(refusal);
      expect((await each.call('')).status).toBe(401);
    }
    expect(await Promise.all(urls.map((url) => statusOf(url)))).toEqual([403, 403, 403, 200]);
  });

  test('that is rotated with grace lasts that long, beside the new one', async () => {
    const { sql, recipient, activate, wait } = await sharing();
    const old = await recipient();
    await sql('ALTER RECIPIENT partner ROTATE TOKEN GRACE 2 HOURS');
    const fresh = await activate('partner');
    expect([await statusesOf(old), await statusesOf(fresh)]).toEqual([[200], [200]]);
    expect((await sql('DESC RECIPIENT partner'))[0].rotated_token_id).not.toBeNull();
    wait(2 * 3_600_000);
    expect([await statusesOf(old), await statusesOf(fresh)]).toEqual([[401], [200]]);
  });

  test('is given once, though its page is opened often, and is stored nowhere', async () => {
    const { sql, linkOf, home } = await sharing();
    await sql('CREATE RECIPIENT partner');
    const link = await linkOf('partner');
    const slips = { PROFILE: 'SHARING_INVALID_PROFILE', ENDPOINT: 'SHARING_FAILURE' };
    for (const [source, code] of Object.entries(slips))
      await expect(sql(`CREATE PROVIDER p USING ${source} '${link}'`)).rejects.toThrow(coded(code));
    for (let times = 0; times < 2; times++)
      expect(await (await fetch(link)).text()).toContain('<form method="post">');
    expect(await statusOf(`${link}x`, { method: 'POST' })).toBe(404);
    const answers = await Promise.all([1, 2, 3].map(() => fetch(link, { method: 'POST' })));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 404, 404]);
    expect([await statusOf(link), await linkOf('partner')]).toEqual([404, null]);

    const profile = await answers.find(({ ok }) => ok).json();
    expect((await callerOf(profile).call('')).lines).toEqual([{ items: [] }]);
    const kept = readdirSync(home, { recursive: true })
      .map((name) => `${home}/${name}`)
      .filter((path) => statSync(path).isFile())
      .map((path) => readFileSync(path, 'latin1'))
      .join();
    expect(statSync(`${home}/catalog.sqlite`).mode & 0o077).toBe(0);
    expect(kept).toContain('activateRecipient');
    for (const secret of [profile.bearerToken.slice(4), link.split('.').at(-1)])
      expect(kept.includes(secret)).toBe(false);
  });
});

test("a share that is revoked, expired or another's looks like one that does not exist", async () => {
  const { sql, recipient, wait } = await sharing();
  await sql('CREATE SHARE other');
  const revoked = await recipient('revoked');
  const lapsed = await recipient('lapsed');
  const outsider = await recipient('outsider', { share: 'other' });
  const urls = [await urlOf(revoked), await urlOf(lapsed)];
  await sql(`REVOKE SELECT ON SHARE s FROM RECIPIENT revoked;
    GRANT SELECT ON SHARE s TO RECIPIENT lapsed EXPIRES IN 5 MINUTES`);
  expect(await statusesOf(lapsed)).toEqual([200]);
  wait(5 * 60_000);

  const absent = await answersOf(outsider, 'no_such_share');
  expect(absent.map(({ status }) => status)).toEqual(Array(8).fill(404));
  for (const each of [revoked, lapsed, outsider]) expect(await answersOf(each)).toEqual(absent);
  expect((await outsider.call('')).lines).toEqual([{ items: [{ name: 'other' }] }]);
  expect((await lapsed.call('')).lines).toEqual([{ items: [] }]);
  for (const url of urls) expect(await statusOf(url)).toBe(403);
});

describe('an address outside the ranges', () => {
  const FENCE = "ALTER RECIPIENT partner SET PROPERTIES ('allowed_ip_ranges' = '10.0.0.0/8')";
  const from = (address) => ({ 'x-forwarded-for': address });

  test('gets no answer, file or profile, whatever it says was forwarded', async () => {
    const { sql, recipient, linkOf } = await sharing();
    const clauses = "PROPERTIES ('allowed_ip_ranges' = '10.0.0.0/8, 127.0.0.1')";
    const partner = await recipient('partner', { clauses });
    const url = await urlOf(partner);
    await sql(`${FENCE}; ALTER RECIPIENT partner ROTATE TOKEN GRACE 1 DAY`);
    expect(await statusesOf(partner)).toEqual([401]);
    expect((await partner.query({}, 'logs', from('10.1.2.3'))).status).toBe(401);
    expect(await statusOf(url, { headers: from('10.1.2.3') })).toBe(403);
    expect(await statusOf(await linkOf('partner'), { method: 'POST' })).toBe(404);
  });

  test('is told by a trusted proxy, and only by what that proxy added', async () => {
    const { sql, recipient } = await sharing('', { trustedProxies: ['127.0.0.1'] });
    const partner = await recipient();
    await sql(FENCE);
    const status = async (chain) => (await partner.query({}, 'logs', from(chain))).status;
    expect(await status('10.1.2.3')).toBe(200);
    expect([await status('192.0.2.1'), await status('10.1.2.3, 192.0.2.1')]).toEqual([401, 401]);
  });
});

test('another partition comes by no hint, old version, change feed, stream or search', async () => {
  const { sql, recipient } = await sharing("PARTITION (region = 'US') WITH HISTORY");
  await sql(`CREATE SEARCH INDEX ix ON logs (message); DELETE FROM logs WHERE id < 2;
    UPDATE logs SET region = 'EU' WHERE id = 2`);
  const partner = await recipient();
  const column = { op: 'column', name: 'region', valueType: 'string' };
  const tree = {
    op: 'equal',
    children: [column, { op: 'literal', value: 'EU', valueType: 'string' }],
  };
  const [hidden] = await sql.column('SELECT message FROM logs WHERE id = 5');
  const search = { lakegrepSearchHint: { column: ['message'], text: hidden.slice(8) } };

  for (const headers of [{}, { 'delta-sharing-capabilities': DELTA }]) {
    const ask = (body) => partner.query(body, 'logs', headers);
    const hinted = [
      { predicateHints: ["region = 'EU'"] },
      { jsonPredicateHints: JSON.stringify(tree) },
      search,
    ];
    for (const body of hinted) expect(await ask(body)).toMatchObject({ status: 200, files: [] });
    const answers = [
      await ask({ predicateHints: ["region = 'EU' OR true"] }),
      await ask({ version: 1 }),
      await ask({ startingVersion: 0 }),
      await partner.get('changes?startingVersion=0', 'logs', headers),
    ];
    for (const { files, text } of answers) {
      expect(files.length).toBeGreaterThan(0);
      expect(text).not.toContain('"EU"');
      expect(text.match(/"region":"US"/g)).toHaveLength(files.length);
    }
  }
  expect((await partner.get('metadata')).lines[1].metaData.numFiles).toBe(1);
  const table = await openSharedTable(`${partner.file}#s.default.logs`);
  expect(await rowsOf(table.search(hidden))).toEqual([]);
  expect(await idsOf(table.search('request'))).toEqual([4, 6]);
});

test('a table that is replaced with other partitions gives nothing under the old filter', async () => {
  const { sql, recipient } = await sharing("PARTITION (region = 'US')");
  const partner = await recipient();
  await sql("CREATE OR REPLACE TABLE logs AS SELECT 1 AS id, 'EU' AS region");
  expect(await partner.query()).toMatchObject({ status: 400, files: [] });
});

test('history that was not shared is not given, nor reached by a token of an earlier read', async () => {
  const { sql, recipient, wait } = await sharing('');
  const partner = await recipient();
  const other = await recipient('other');
  const now = new Date().toISOString();
  const answers = [
    ...[{ version: 1 }, { version: 99 }, { timestamp: now }, { startingVersion: 0 }].map((body) =>
      partner.query(body),
    ),
    ...['changes?startingVersion=0', `version?startingTimestamp=${now}`, 'metadata?version=1'].map(
      (rest) => partner.get(rest),
    ),
  ];
  for (const answer of await Promise.all(answers))
    expect(answer).toMatchObject({ status: 403, files: [] });

  const { lines } = await partner.query({ includeRefreshToken: true });
  const { refreshToken } = lines.at(-1).endStreamAction;
  await sql('DELETE FROM logs');
  expect((await partner.query({ refreshToken })).files).toHaveLength(4);
  expect((await other.query({ refreshToken })).status).toBe(400);
  wait(DAY / 2);
  expect((await partner.query({ refreshToken })).status).toBe(400);
});

test("a file's URL is of no use once it is altered or old, or its table has left the share", async () => {
  const { sql, recipient, wait } = await sharing();
  const partner = await recipient();
  const url = await urlOf(partner);
  expect(url).not.toContain('parquet');
  const start = url.lastIndexOf('/') + 1;
  for (let at = start; at < url.length; at += 7) {
    const altered = url.slice(0, at) + (url[at] === 'A' ? 'B' : 'A') + url.slice(at + 1);
    expect(await statusOf(altered), String(at - start)).toBe(403);
  }
  wait(3_590_000);
  expect(await statusOf(url)).toBe(200);
  wait(10_000);
  expect([await statusOf(url), await statusOf(url, { method: 'HEAD' })]).toEqual([403, 403]);

  const fresh = await urlOf(partner);
  await sql('ALTER SHARE s REMOVE TABLE logs');
  expect(await statusOf(fresh)).toBe(403);
  await sql("ALTER SHARE s ADD TABLE logs PARTITION (region = 'none')");
  expect(await statusOf(fresh)).toBe(403);
});

test('a view gives its own rows, and nothing of its base table', async () => {
  const { sql, recipient } = await provider(`${LOGS};
    CREATE VIEW few AS SELECT id FROM logs WHERE id < 2; CREATE SHARE s; ALTER SHARE s ADD VIEW few`);
  const partner = await recipient();
  const base = await answersOf(partner);
  const absent = await answersOf(partner, 's', 'no_such_table');
  expect(base).toEqual(absent);
  expect(base.slice(4).map(({ status }) => status)).toEqual([404, 404, 404, 404]);

  const { text, files } = await partner.query({}, 'few', { 'delta-sharing-capabilities': DELTA });
  const bytes = await (await fetch(files[0].deltaSingleAction.add.path)).text();
  expect(text + bytes).not.toMatch(/logs|region|message|request/);
  const table = await openSharedTable(`${partner.file}#s.default.few`);
  expect(ids(await rowsOf(table.cat()))).toEqual([0, 1]);

  await sql('DELETE FROM logs WHERE id = 0');
  expect(ids(await rowsOf(table.cat()))).toEqual([1]);
  expect((await partner.query({ version: 0 }, 'few')).status).toBe(403);
  await sql('DROP TABLE logs');
  const broken = await partner.query({}, 'few');
  expect(broken.status).toBe(400);
  expect(broken.text).not.toContain('logs');
});

test('only an admin shares, or reads the audit log, in which each refusal has its true reason', async () => {
  const { sql, as, recipient, wait } = await sharing();
  const partner = await recipient('partner', { clauses: 'EXPIRES IN 1 DAY' });
  await sql('CREATE USER ann');
  const statements = [
    'CREATE SHARE mine',
    'DESC RECIPIENT partner',
    'SHOW PROVIDERS',
    'DROP SHARE s',
  ];
  for (const statement of [...statements, 'SELECT * FROM system.access.audit'])
    await expect(as('ann')(statement), statement).rejects.toThrow(
      coded('INSUFFICIENT_PERMISSIONS'),
    );
  wait(DAY);
  await partner.query();
  const refused = await sql(`SELECT user_identity.email AS who, action_name, response.*
    FROM system.access.audit WHERE response.status_code > 200 ORDER BY event_time`);
  expect(refused).toHaveLength(6);
  expect(refused).toContainEqual(
    expect.objectContaining({ who: 'ann', action_name: 'createShare', status_code: 403 }),
  );
  expect(refused.at(-1)).toEqual({
    who: 'partner',
    action_name: 'getTableData',
    status_code: 401,
    error_message: 'The token has expired, or was rotated out.',
  });
});

// @module-tag slow
// lakegrep as the recipient.
import { constants, generateKeyPairSync, verify } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { startAzurite, startFaultProxy } from '@lakegrep/peers';
import { openTable } from '@lakegrep/query';
import { startServer } from '@lakegrep/server';
import { openSharedTable, SharingClient } from '@lakegrep/sharing';
import {
  coded,
  corpusEntries,
  corpusPath,
  hasCorpus,
  idsOf,
  jsonLinesOf,
} from '@lakegrep/test-kit';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { having, pathName } from '../../sql/test/sessions.js';
import { callerOf, DAY, logsTable, useProviders } from './providers.js';

const { provider, lakehouse, scratch } = useProviders();
const SHARE = 'CREATE SHARE s; ALTER SHARE s ADD TABLE logs WITH HISTORY';
const ALL = [0, 1, 2, 3, 4, 5, 6, 7];

/** All that passes between a recipient and its provider, files too, goes through the proxy. */
async function proxied(script) {
  const made = await provider(script);
  const [{ profile }, proxy] = [await made.recipient(), await startFaultProxy(made.server.url)];
  onTestFinished(() => proxy.stop());
  const file = scratch('config.share');
  writeFileSync(file, JSON.stringify({ ...profile, endpoint: `${proxy.url}/delta-sharing` }));
  const moved = () => proxy.exchanges.reduce((sum, { replyBytes }) => sum + replyBytes, 0);
  return { ...made, proxy, moved, file, name: `${file}#s.default.logs` };
}

const isFile = ({ url }) => url.includes('/files/');

describe('a UUID search', () => {
  const UUID =
    "regexp_replace(md5(string(id)), '(.{8})(.{4})(.{4})(.{4})(.{12})', '$1-$2-$3-$4-$5')";
  const part = (
    at,
  ) => `SELECT id, concat('request ', ${UUID}, ' from ', sha2(string(id), 256)) AS message, 'region${at}' AS region
    FROM range(${400_000 * at}, ${400_000 * at + 400_000})`;
  // About 100 MiB, since the least that a search can move is a page of 1 MiB.
  const LARGE = `CREATE TABLE logs PARTITIONED BY (region) AS ${part(0)}; INSERT INTO logs ${part(1)}; INSERT INTO logs ${part(2)}; ${SHARE}`;

  test("moves under 2% of the table's bytes, with the provider's index or the recipient's own", async () => {
    const { sql, name, proxy, moved } = await proxied(LARGE);
    const [{ sizeInBytes }] = await sql('DESCRIBE DETAIL logs');
    const [uuid] = await sql.column(`SELECT ${UUID} FROM range(123456, 123457)`);
    const share = async (search) => {
      proxy.reset();
      expect(await search()).toEqual([123_456]);
      return moved() / sizeInBytes;
    };
    const searching = (options) => async () =>
      idsOf((await openSharedTable(name, options)).search(uuid));
    expect(await share(searching())).toBeGreaterThan(0.5);

    const indexDir = scratch('indexes');
    await (await openSharedTable(name, { indexDir })).createIndex('mine');
    expect(await share(searching({ indexDir }))).toBeLessThan(0.02);

    await sql('CREATE SEARCH INDEX ix ON logs (message)');
    expect(await share(searching())).toBeLessThan(0.02);
    const query = `SELECT id FROM ${pathName(name, 'deltaSharing')} WHERE search(message, '${uuid}')`;
    expect(await share(() => lakehouse().sql.column(query))).toBeLessThan(0.02);
  });
});

test("the provider's index changes no answer, with deletions and files that it lacks", async () => {
  const { sql, name } = await proxied(`${logsTable(having('enableDeletionVectors'))}; ${SHARE};
    CREATE SEARCH INDEX ix ON logs (message); DELETE FROM logs WHERE id = 1;
    INSERT INTO logs VALUES (8, 'c4ca4238', NULL), (9, 'US', 'Late C4CA4238')`);
  const conditions = [
    "search(message, 'c4ca4238')",
    "isearch(message, region, 'c4ca4238')",
    "NOT search(message, 'c81e728d')",
    "search(message, 'c81e728d') OR id = 7",
    "search(region, 'EU') AND message LIKE '%eccbc87e%'",
  ];
  const theirs = lakehouse().sql;
  for (const where of conditions) {
    const query = (from) => `SELECT * FROM ${from} WHERE ${where} ORDER BY id`;
    expect(await theirs(query(pathName(name, 'deltaSharing'))), where).toEqual(
      await sql(query('logs')),
    );
  }
});

test.each([[[]], [['enableDeletionVectors', 'columnMapping.mode=name']]])(
  "the change data feed is the provider's, with %j",
  async (settings) => {
    const { sql, name } =
      await proxied(`${logsTable(having('enableChangeDataFeed', ...settings))}; ${SHARE};
    DELETE FROM logs WHERE id = 1; ALTER TABLE logs ADD COLUMN extra INT; UPDATE logs SET extra = 1 WHERE id > 5;
    DELETE FROM logs WHERE region = 'US'; RESTORE logs TO VERSION AS OF 5`);
    const theirs = lakehouse().sql;
    await theirs(`CREATE TABLE logs USING deltaSharing LOCATION '${name}'`);
    const changes = (bounds) => `SELECT * FROM table_changes('logs', ${bounds}) ORDER BY ALL`;
    const [{ timestamp }] = await sql('DESCRIBE HISTORY logs');
    for (const bounds of ['0', '2, 3', '4, 4', `'${timestamp}'`])
      expect(await theirs(changes(bounds)), bounds).toEqual(await sql(changes(bounds)));
    expect(await theirs(changes('3'))).toHaveLength(13);

    await sql(`CREATE OR REPLACE TABLE logs ${having('enableChangeDataFeed')} AS SELECT 'x' AS id`);
    for (const start of ['0', '8'])
      await expect(theirs(changes(start))).rejects.toThrow(
        coded('SHARING_FAILURE', 'columns were replaced'),
      );
  },
);

test('URLs that expire in the middle of a read are renewed, for the same version', async () => {
  const { sql, name, proxy, wait } = await proxied(`${logsTable(having('enableDeletionVectors'))};
    DELETE FROM logs WHERE id = 7; CREATE SHARE s; ALTER SHARE s ADD TABLE logs`);
  const rows = (await openSharedTable(name)).cat();
  let deleting;
  proxy.inject(() => wait(DAY / 24), { when: isFile });
  proxy.inject(
    { status: 503 },
    {
      when: (_, body) =>
        body.includes('"refreshToken"') && (deleting ??= sql('DELETE FROM logs')) && true,
    },
  );
  expect(await idsOf(rows)).toEqual(ALL.slice(0, 7));
  await deleting;
  expect(proxy.struck).toBe(2);
});

test('a fault is tried again, and a list that breaks off is never taken for the whole', async () => {
  const { name, proxy } = await proxied(`${logsTable()}; ${SHARE}`);
  const read = async () => idsOf((await openSharedTable(name)).cat());
  for (const fault of ['reset', { status: 429 }, { status: 500 }]) proxy.inject(fault);
  proxy.inject('cut-body', { when: isFile });
  expect([await read(), proxy.struck]).toEqual([ALL, 4]);
  proxy.inject('cut-body', { when: ({ url }) => url.endsWith('/query'), times: Infinity });
  await expect(read()).rejects.toThrow(coded('SHARING_FAILURE', 'broke off'));
});

test('a page that names itself as the next is an error, for tables and for files', async () => {
  const { name, file, proxy } = await proxied(`${logsTable()}; ${SHARE}`);
  const token = readFileSync(file, 'utf8').match(/"bearerToken":"(.*?)"/)[1];
  const ask = (call, init) =>
    fetch(`${proxy.url}/delta-sharing/shares/s/${call}`, {
      ...init,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    });
  const answers = [
    await ask('all-tables?maxResults=0'),
    await ask('schemas/default/tables/logs/query', { method: 'POST', body: '{"maxFiles":1}' }),
  ];
  for (const answer of answers) {
    const when = ({ url }) => url.includes(new URL(answer.url).pathname);
    const reply = {
      status: 200,
      headers: { 'delta-table-version': '2' },
      body: await answer.text(),
    };
    proxy.inject(reply, { when, times: Infinity });
  }
  const refusal = coded('SHARING_FAILURE', 'has no end');
  await expect(new SharingClient(file).listTables('s')).rejects.toThrow(refusal);
  await expect(idsOf((await openSharedTable(name)).cat())).rejects.toThrow(refusal);
});

test('only the first page of a query has a refresh token or asks for one', async () => {
  const { name, file, proxy } = await proxied(`${logsTable()}; ${SHARE}`);
  const caller = callerOf(JSON.parse(readFileSync(file, 'utf8')));
  const isLater = (body) => body.includes('"pageToken"');
  const isFirst = ({ url }, body) => url.endsWith('/query') && !isLater(body);
  const { text } = await caller.query({ maxFiles: 1, includeRefreshToken: true });
  const firstPage = { status: 200, headers: { 'delta-table-version': '2' }, body: text };
  // As the reference server does.
  const hasBoth = (_, body) => isLater(body) && /refreshToken/i.test(body);
  proxy.inject({ status: 400 }, { when: hasBoth, times: Infinity });
  proxy.inject(firstPage, { when: isFirst, times: 2 });
  // A URL that is refused makes the client list the files again, with its refresh token.
  proxy.inject({ status: 403 }, { when: isFile });
  expect(await idsOf((await openSharedTable(name)).cat())).toEqual(ALL);
  expect(proxy.struck).toBe(3);
});

test.each([
  [undefined, 'rsa', {}],
  ['PS256', 'rsa', { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 }],
  ['ES256', 'ec', { dsaEncoding: 'ieee-p1363' }],
])('a profile signs in with a private key, by the algorithm %s', async (algorithm, type, form) => {
  const { file, proxy } = await proxied('CREATE SHARE s');
  const { endpoint, bearerToken } = JSON.parse(readFileSync(file, 'utf8'));
  const pair = generateKeyPairSync(type, { modulusLength: 2048, namedCurve: 'P-256' });
  const privateKey = { privateKeyFile: scratch('key.pem'), keyId: 'key-1', algorithm };
  const names = { clientId: 'me', issuer: 'issuer', audience: 'sharing', scope: 'read' };
  const client = new SharingClient({
    shareCredentialsVersion: 2,
    type: 'oauth_jwt_bearer_private_key_jwt',
    endpoint,
    auth: { tokenEndpoint: `${proxy.url}/token`, ...names, privateKey },
  });
  await expect(client.listShares()).rejects.toThrow(coded('SHARING_INVALID_PROFILE', 'key.pem'));

  writeFileSync(
    privateKey.privateKeyFile,
    pair.privateKey.export({ type: 'pkcs8', format: 'pem' }),
  );
  let grant;
  proxy.inject(
    { status: 200, body: JSON.stringify({ access_token: bearerToken, expires_in: 3600 }) },
    {
      when: ({ url }, body) =>
        url === '/token' && Boolean((grant = new URLSearchParams(`${body}`))),
    },
  );
  expect([await client.listShares(), await client.listShares()]).toEqual([['s'], ['s']]);
  expect(grant.get('grant_type')).toBe('urn:ietf:params:oauth:grant-type:jwt-bearer');
  const parts = grant.get('assertion').split('.');
  const [header, claims, signature] = parts.map((part) => Buffer.from(part, 'base64url'));
  expect(JSON.parse(header)).toEqual({ alg: algorithm ?? 'RS256', kid: 'key-1' });
  const { iat, exp, jti, ...named } = JSON.parse(claims);
  expect(named).toEqual({ iss: 'me', aud: 'issuer', resource: 'sharing', scope: 'read' });
  expect([exp - iat, jti]).toEqual([120, expect.any(String)]);
  const signed = Buffer.from(parts.slice(0, 2).join('.'));
  expect(verify('sha256', signed, { key: pair.publicKey, ...form }, signature)).toBe(true);
});

test('the library lists and opens, and refuses a bad profile without quoting it', async () => {
  const { profile, file } = await (await provider(`${logsTable()}; ${SHARE}`)).recipient();
  const client = new SharingClient(profile);
  expect([await client.listShares(), await client.listSchemas('s')]).toEqual([['s'], ['default']]);
  const [name] = await client.listTables('s');
  const table = await client.openTable(name);
  expect(await idsOf(table.cat({ atVersion: 1 }))).toEqual([0, 1, 2, 3]);
  await expect(table.createIndex('ix')).rejects.toThrow(coded('PERMISSION_DENIED', '--index-dir'));
  await expect(client.listTables('nope')).rejects.toThrow(coded('TABLE_NOT_FOUND'));

  const shares = () => new SharingClient(file).listShares();
  writeFileSync(file, `\ufeff${JSON.stringify(profile)}`, 'utf16le');
  expect(await shares()).toEqual(['s']);
  for (const text of [
    JSON.stringify(profile).slice(0, -1),
    JSON.stringify({ ...profile, endpoint: 'x' }),
  ]) {
    const other = scratch('config.share');
    writeFileSync(other, text);
    const error = await new SharingClient(other).listShares().catch((thrown) => thrown);
    expect(error).toEqual(coded('SHARING_INVALID_PROFILE'));
    expect(error.message).not.toContain(profile.bearerToken);
  }
});

test('Azure signs its own URLs', async () => {
  const azurite = await startAzurite();
  onTestFinished(() => azurite.stop());
  for (const [key, value] of Object.entries(azurite.environment())) vi.stubEnv(key, value);
  const made = await provider(`${logsTable(`LOCATION '${azurite.root}/logs'`)}; ${SHARE}`);
  const { query, file } = await made.recipient();
  expect(new URL((await query()).files[0].url).origin).toBe(azurite.url);
  expect(await idsOf((await openSharedTable(`${file}#s.default.logs`)).cat())).toEqual(ALL);
});

const unsharable = (reason) => coded('SHARING_UNSUPPORTED_TABLE', reason);
const CORPUS_EXCEPTIONS = {
  // The provider cannot read these either.
  'delta/deltalog-invalid-protocol-version': coded('UNSUPPORTED_READER_FEATURE', 'version 99'),
  'delta/deltalog-state-reconstruction-from-checkpoint-missing-metadata': coded(
    'DELTA_LOG_CORRUPT',
    'no metadata',
  ),
  'delta/deltalog-state-reconstruction-from-checkpoint-missing-protocol': coded(
    'DELTA_LOG_CORRUPT',
    'no protocol',
  ),
  'delta/deltalog-state-reconstruction-without-metadata': coded('DELTA_LOG_CORRUPT', 'no metadata'),
  'delta/deltalog-state-reconstruction-without-protocol': coded('DELTA_LOG_CORRUPT', 'no protocol'),
  'delta/no-delta-log-folder': coded('TABLE_NOT_FOUND', 'is Parquet, not delta'),
  'delta/partitioned-table-with-dv-large': coded('FILE_NOT_FOUND', 'deletion_vector_'),
  'delta/simple_table_features': coded('UNSUPPORTED_READER_FEATURE', 'reader version 5'),
  'delta/table-with-dv-large': coded('FILE_NOT_FOUND', 'deletion_vector_'),
  'delta/versions-not-contiguous': coded('DELTA_LOG_CORRUPT', 'commit 1 is missing'),
  'iceberg/equality-delete-cross-partition': coded('TABLE_NOT_FOUND', 'vfinal.metadata.json'),
  'iceberg/name-mapping-nested': coded('FILE_NOT_FOUND', 'mock_data.parquet'),
  'iceberg/v3-bare-deletion-vector': coded('ICEBERG_METADATA_CORRUPT', 'not a Puffin file'),
  // The protocol cannot express these.
  'iceberg/add-columns-with-defaults': unsharable('a default for old rows'),
  'iceberg/add-columns-with-defaults-in-struct': unsharable('a default for old rows'),
  'iceberg/case-sensitive-names': unsharable('differ only in case'),
  'iceberg/equality-deletes': unsharable('equality deletes'),
  'iceberg/java-bunnies': unsharable('equality deletes'),
  'iceberg/name-mapping-v1': unsharable('no field ids'),
  'iceberg/partition-evolution': unsharable('partition column event_type'),
};

test.skipIf(!hasCorpus)(
  'a table of the public corpus reads the same through a share, but for the listed ones',
  async () => {
    const { sql, recipient } = await provider('CREATE SHARE s');
    const { file } = await recipient();
    const linesOf = async (table) => (await jsonLinesOf((await table).cat())).sort();
    const exceptions = {};
    for (const [at, { kind, path }] of ['delta', 'iceberg'].flatMap(corpusEntries).entries()) {
      try {
        const own = await linesOf(openTable(corpusPath(path)));
        await sql(`CREATE TABLE t${at} USING ${kind} LOCATION '${corpusPath(path)}';
        ALTER SHARE s ADD TABLE t${at}`);
        expect.soft(await linesOf(openSharedTable(`${file}#s.default.t${at}`)), path).toEqual(own);
      } catch (error) {
        exceptions[path] = error;
      }
    }
    expect(exceptions).toEqual(CORPUS_EXCEPTIONS);
  },
);

describe('two metastores', () => {
  const idOf = async ({ sql }) => (await sql.column('SELECT current_metastore()'))[0];
  const named = (name) => `ALTER METASTORE SET PROPERTIES ('sharing.name' = '${name}')`;

  test('share with each other, with no secret, and no third can read', async () => {
    const [north, south] = [
      await provider(`${named('north')}; ${logsTable()}; ${SHARE}`),
      await provider(`${named('south')}; CREATE TABLE logs AS SELECT 42 AS id; ${SHARE}`),
    ];
    for (const [from, to] of [
      [north, south],
      [south, north],
    ])
      await from.sql(`CREATE RECIPIENT peer USING ID '${await idOf(to)}' ENDPOINT '${to.server.url}';
        GRANT SELECT ON SHARE s TO RECIPIENT peer`);
    expect(await south.sql('SHOW PROVIDERS')).toMatchObject([
      {
        name: 'north',
        authentication_type: 'METASTORE',
        metastore_id: (await idOf(north)).split(':')[2],
      },
    ]);
    expect(await north.linkOf('peer')).toBeNull();
    const read = ({ sql }, from) =>
      sql.column(`CREATE CATALOG IF NOT EXISTS theirs USING SHARE ${from}.s;
        SELECT id FROM theirs.default.logs ORDER BY id`);
    expect([await read(south, 'north'), await read(north, 'south')]).toEqual([ALL, [42]]);

    const third = lakehouse();
    await third.sql(`CREATE PROVIDER north USING ENDPOINT '${north.server.url}'`);
    await expect(read(third, 'north')).rejects.toThrow(coded('PERMISSION_DENIED'));
    await north.sql(`CREATE RECIPIENT third USING ID '${await idOf(third)}';
      GRANT SELECT ON SHARE s TO RECIPIENT third; REVOKE SELECT ON SHARE s FROM RECIPIENT peer`);
    expect(await read(third, 'north')).toEqual(ALL);
    await expect(read(south, 'north')).rejects.toThrow(coded('TABLE_NOT_FOUND'));
  });

  test('what one is shown by a recipient lets it into no other', async () => {
    const [first, second, reader] = [
      await provider('CREATE SHARE s'),
      await provider('CREATE SHARE s'),
      lakehouse(),
    ];
    for (const { sql } of [first, second])
      await sql(`CREATE RECIPIENT reader USING ID '${await idOf(reader)}'`);
    const proxy = await startFaultProxy(first.server.url);
    onTestFinished(() => proxy.stop());
    const ask = (name) =>
      reader.sql(
        `CREATE PROVIDER ${name} USING ENDPOINT '${proxy.url}'; SHOW SHARES IN PROVIDER ${name}`,
      );
    // A server that only relays a metastore's card is shown nothing.
    await ask('relayed');
    expect(proxy.requests.filter(({ headers }) => headers.authorization)).toEqual([]);

    await (await startServer({ home: first.home, port: 0, publicUrl: proxy.url })).close();
    await ask('named');
    const headers = { authorization: proxy.requests.at(-1).headers.authorization };
    const status = async ({ server }) =>
      (await fetch(`${server.url}/delta-sharing/shares`, { headers })).status;
    expect([await status(first), await status(second)]).toEqual([200, 401]);
    first.wait(DAY);
    expect(await status(first)).toBe(401);
  });
});

test("a share's catalog follows the share, and cannot be written", async () => {
  const theirs = await provider(`${logsTable()}; ${SHARE}`);
  const { sql } = lakehouse();
  await sql(`CREATE PROVIDER p USING PROFILE '${(await theirs.recipient()).file}';
    CREATE CATALOG c USING SHARE p.s; USE c.default`);
  await theirs.sql('CREATE VIEW one AS SELECT 1 AS id; ALTER SHARE s ADD VIEW one AS extra.one');
  expect(await sql('SELECT * FROM c.extra.one')).toEqual([{ id: 1 }]);
  expect(await sql.column('SELECT count(*) FROM logs VERSION AS OF 1')).toEqual([4]);
  const writes = [
    "INSERT INTO logs VALUES (1, 'US', 'x')",
    'DELETE FROM logs',
    'DROP TABLE logs',
    'DROP SCHEMA extra CASCADE',
    'CREATE TABLE mine (id INT)',
    'CREATE VIEW mine AS SELECT 1',
    'CREATE SCHEMA mine',
    'OPTIMIZE logs',
  ];
  for (const write of writes)
    await expect(sql(write), write).rejects.toThrow(coded('CATALOG_READ_ONLY'));
  await expect(sql('DROP PROVIDER p')).rejects.toThrow(coded('PROVIDER_IN_USE'));
  await expect(sql('CREATE SHARE again; ALTER SHARE again ADD TABLE logs')).rejects.toThrow(
    'not your own',
  );
  await theirs.sql('ALTER SHARE s REMOVE VIEW extra.one');
  expect(await sql.column('SHOW SCHEMAS')).toEqual(['default']);
  expect(
    await sql.column(
      'CREATE TABLE main.default.copy AS SELECT * FROM logs; SELECT count(*) FROM main.default.copy',
    ),
  ).toEqual([8]);
});

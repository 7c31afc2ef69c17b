// @module-tag slow
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { beginTransaction, dynamoDb } from '@lakegrep/delta-log';
import { startMoto } from '@lakegrep/peers';
import { LocalStore } from '@lakegrep/storage';
import { coded, commitPath, readCommit } from '@lakegrep/test-kit';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { awsRegionOf } from '../../delta-log/src/coordination/dynamodb/endpoint.js';
import { CONF, COORDINATOR, isCommit, THROTTLED, useDynamoDb } from './dynamo.js';
import { connect, pathName, tableAt, useLakehouses } from './sessions.js';
import { expectRefused } from './small-tables.js';

const { scratch, lakehouse } = useLakehouses();
const dynamo = useDynamoDb();
const NEEDS = ['coordinatedCommits-preview', 'inCommitTimestamp', 'vacuumProtocolCheck'];
const isBackfilled = (_, body) => body.includes(':none');

async function coordinated(location = scratch(), options = undefined) {
  const sql = tableAt(location, options);
  await sql(`CREATE TABLE T (id STRING) ${dynamo.clause()}`);
  return sql;
}

/** Version 1 is DynamoDB's, and is not in the log. */
async function unfilled() {
  const sql = await coordinated();
  dynamo.proxy.inject(
    { ...THROTTLED, body: '{"__type":"#ValidationException"}' },
    { when: isBackfilled },
  );
  await tableAt(sql.location, { onWarning: () => undefined })("INSERT INTO T VALUES ('a')");
  rmSync(commitPath(sql.location, 1));
  return tableAt(sql.location);
}

describe("the statements of delta-spark's manual", () => {
  const properties = (name) =>
    `TBLPROPERTIES ('delta.coordinatedCommits.commitCoordinator-preview' = 'dynamodb', 'delta.coordinatedCommits.commitCoordinatorConf-preview' = '{\\"dynamoDBTableName\\": \\"${name}\\",\\"dynamoDBEndpoint\\": \\"${dynamo.proxy.url}\\"}')`;
  const capacityOf = async (TableName) =>
    (await dynamo.call('DescribeTable', { TableName })).Table.ProvisionedThroughput;

  test('CREATE TABLE makes the DynamoDB table, and an item as delta-spark lays it out', async () => {
    const { sql } = lakehouse();
    await sql(`CREATE TABLE events (id string) USING DELTA ${properties('made_for_us')}`);
    const [detail] = await sql('DESCRIBE DETAIL events');
    expect(detail).toMatchObject({
      minReaderVersion: 3,
      minWriterVersion: 7,
      tableFeatures: expect.arrayContaining(NEEDS),
    });
    expect(await capacityOf('made_for_us')).toMatchObject({
      ReadCapacityUnits: 5,
      WriteCapacityUnits: 5,
    });
    const item = {
      tableId: { S: expect.stringMatching(/^[0-9a-f-]{36}$/) },
      path: { S: `file:${detail.location}` },
      schemaVersion: { N: '1' },
      acceptingCommits: { BOOL: true },
      commits: { L: [] },
    };
    expect(await dynamo.item(detail)).toEqual({
      ...item,
      tableVersion: { N: '0' },
      hasAcceptedCommits: { BOOL: false },
    });
    await sql("INSERT INTO events VALUES ('a')");
    expect(await dynamo.item(detail)).toEqual({
      ...item,
      tableVersion: { N: '1' },
      hasAcceptedCommits: { BOOL: true },
      tableTimestamp: { N: String(readCommit(detail.location, 1)[0].commitInfo.inCommitTimestamp) },
    });
  });

  test('ALTER TABLE converts tables, many to one DynamoDB table that the user made', async () => {
    const { sql } = lakehouse();
    const TableName = 'dynamodb_delta_commit_coordinator';
    await dynamo.call('CreateTable', {
      TableName,
      AttributeDefinitions: [{ AttributeName: 'tableId', AttributeType: 'S' }],
      KeySchema: [{ AttributeName: 'tableId', KeyType: 'HASH' }],
      BillingMode: 'PAY_PER_REQUEST',
    });
    for (const name of ['a', 'b']) {
      await sql(
        `CREATE TABLE ${name} AS SELECT 1 AS id; ALTER TABLE ${name} SET ${properties(TableName)}; INSERT INTO ${name} VALUES (2)`,
      );
    }
    await sql('DELETE FROM b WHERE id = 1');
    const { Items } = await dynamo.call('Scan', { TableName });
    expect(Items.map(({ tableVersion }) => tableVersion.N).sort()).toEqual(['2', '3']);
    expect(await sql.column('SELECT id FROM a UNION ALL SELECT id FROM b ORDER BY id')).toEqual([
      1, 2, 2,
    ]);
  });

  test('SET gives defaults for new tables, and the capacity of a new DynamoDB table', async () => {
    const sql = tableAt(scratch());
    const prefix = 'SET spark.databricks.delta';
    await sql(`${prefix}.properties.defaults.coordinatedCommits.commitCoordinator-preview = dynamodb;
      ${prefix}.properties.defaults.coordinatedCommits.commitCoordinatorConf-preview = ${dynamo.conf('roomy')};
      ${prefix}.coordinatedCommits.commitCoordinator.dynamodb.writeCapacityUnits = 20;
      ${prefix}.coordinatedCommits.commitCoordinator.dynamodb.readCapacityUnits = 30;
      ${prefix}.coordinatedCommits.commitCoordinator.ddb.awsCredentialsProviderName = com.amazonaws.auth.profile.ProfileCredentialsProvider;
      CREATE TABLE T AS SELECT 1 AS id; CREATE OR REPLACE TABLE T AS SELECT 2 AS id`);
    expect((await dynamo.item(await sql.detail())).tableVersion).toEqual({ N: '1' });
    expect(await capacityOf('roomy')).toMatchObject({
      ReadCapacityUnits: 30,
      WriteCapacityUnits: 20,
    });
  });

  test.for(['', 'TRUNCATE HISTORY'])('DROP FEATURE %s closes the item', async (more) => {
    const sql = await coordinated();
    const before = await sql.detail();
    await sql(
      `INSERT INTO T VALUES ('a'); ALTER TABLE T DROP FEATURE 'coordinatedCommits-preview' ${more}`,
    );
    expect(await dynamo.item(before)).toMatchObject({
      acceptingCommits: { BOOL: false },
      commits: { L: [] },
    });
    dynamo.proxy.reset();
    await sql("INSERT INTO T VALUES ('b')");
    const { properties: left, tableFeatures } = await sql.detail();
    expect(
      [...Object.keys(left), ...tableFeatures].filter((name) => name.includes('coordinated')),
    ).toEqual([]);
    expect([await sql.values(), dynamo.proxy.requests]).toEqual([[['a'], ['b']], []]);
  });
});

describe('an endpoint that a log names', () => {
  test('is sent nothing unless it is allowed, and a read needs it only when the log cannot tell', async () => {
    const whole = await coordinated();
    const partial = await unfilled();
    vi.stubEnv('AWS_ENDPOINT_URL', undefined);
    dynamo.proxy.reset();
    const refusal = coded('COMMIT_COORDINATOR_NOT_ALLOWED', dynamo.proxy.url);
    await expectRefused(whole, "INSERT INTO T VALUES ('b')", refusal);
    await expect(coordinated()).rejects.toThrow(refusal);
    await expect(partial.values()).rejects.toThrow(refusal);
    expect([await whole.values(), await partial('SELECT * FROM T VERSION AS OF 0')]).toEqual([
      [],
      [],
    ]);
    expect(dynamo.proxy.requests).toEqual([]);

    const coordinators = { dynamodb: dynamoDb({ allowedEndpoints: [dynamo.proxy.url] }) };
    expect(
      (await beginTransaction(new LocalStore(), partial.location, { coordinators })).snapshot
        .version,
    ).toBe(1n);
    vi.stubEnv('LAKEGREP_DYNAMODB_ENDPOINTS', `http://127.0.0.1:1, ${dynamo.proxy.url}/`);
    expect(await partial.values()).toEqual([['a']]);
    vi.stubEnv('LAKEGREP_DYNAMODB_ENDPOINTS', undefined);
  });

  test.for([
    ['https://dynamodb.us-west-2.amazonaws.com', 'us-west-2'],
    ['dynamodb-fips.us-gov-west-1.amazonaws.com', 'us-gov-west-1'],
    ['https://dynamodb.cn-north-1.amazonaws.com.cn/', 'cn-north-1'],
    ['https://dynamodb.eu-west-1.api.aws', 'eu-west-1'],
    ['http://dynamodb.us-west-2.amazonaws.com', undefined],
    ['https://dynamodb.s3-us-west-2.amazonaws.com', undefined],
    ['https://dynamodb.us-west-2.elb.amazonaws.com', undefined],
    ['https://dynamodb.us-west-2.amazonaws.com.example.com', undefined],
    ['https://dynamodb.us-west-2.amazonaws.com@example.com', undefined],
    ['https://dynamodb.us-west-2.amazonaws.com:8443', undefined],
  ])("%s is AWS's in the region %s", ([endpoint, region]) => {
    expect(awsRegionOf(endpoint)).toBe(region);
  });

  test("is the admin's to choose", async () => {
    const { sql, as } = lakehouse();
    await sql('GRANT ALL PRIVILEGES ON CATALOG main TO ann');
    for (const statement of [
      'CREATE TABLE t (id INT)',
      'CREATE TABLE u (id INT); ALTER TABLE u SET',
    ])
      await expect(as('ann')(`${statement} ${dynamo.clause()}`)).rejects.toThrow(
        coded('INSUFFICIENT_PERMISSIONS'),
      );
    expect(dynamo.proxy.requests).toEqual([]);
  });
});

test.for([
  [`'${COORDINATOR}' = 'dynamodb'`, 'DELTA_INVALID_TABLE_PROPERTY'],
  [`'${CONF}' = '{}'`, 'DELTA_INVALID_TABLE_PROPERTY'],
  [`'${COORDINATOR}' = 'dynamodb', '${CONF}' = '{"a"'`, 'DELTA_INVALID_TABLE_PROPERTY'],
  [`'${COORDINATOR}' = 'constructor'`, 'COMMIT_COORDINATOR_UNKNOWN'],
  ["'delta.coordinatedCommits.tableConf-preview' = '{}'", 'UNSUPPORTED_WRITER_FEATURE'],
])('%s is refused', async ([properties, code]) => {
  const sql = tableAt(scratch());
  await sql('CREATE TABLE T (id INT)');
  await expectRefused(sql, `ALTER TABLE T SET TBLPROPERTIES (${properties})`, coded(code));
});

test('a commit that an earlier delta-spark staged is read', async () => {
  const sql = await unfilled();
  renameSync(`${sql.location}/_delta_log/_staged_commits`, `${sql.location}/_delta_log/_commits`);
  expect(await sql.values()).toEqual([['a']]);
});

test("a copy of a table's folder is read, and cannot commit as the original", async () => {
  const sql = await coordinated();
  const copy = tableAt(scratch());
  await sql("INSERT INTO T VALUES ('a')");
  cpSync(sql.location, copy.location, { recursive: true });
  await expectRefused(
    copy,
    "INSERT INTO T VALUES ('b')",
    coded('COMMIT_COORDINATOR_FAILURE', sql.location),
  );
  await copy(`SET spark.databricks.delta.coordinatedCommits.commitCoordinator.dynamodb.skipPathCheckEnabled = true;
    INSERT INTO T VALUES ('b')`);
  expect(await copy.values()).toEqual([['a'], ['b']]);
});

test('a table on S3 is the same table by s3:// and by s3a://', async () => {
  const moto = await startMoto();
  onTestFinished(() => moto.stop());
  vi.stubEnv('AWS_ENDPOINT_URL_S3', moto.url);
  await (
    await coordinated('s3a://lake/t')
  )("INSERT INTO T VALUES ('a')");
  const sql = tableAt('s3://lake/t');
  await sql("INSERT INTO T VALUES ('b')");
  expect(await sql.values()).toEqual([['a'], ['b']]);
});

test('a commit that is refused leaves the table as it was, and one with no answer says so', async () => {
  const sql = await coordinated();
  const denied = { ...THROTTLED, body: '{"__type":"#AccessDeniedException"}' };
  dynamo.proxy.inject(denied, { when: isCommit });
  await expect(sql("INSERT INTO T VALUES ('a')")).rejects.toThrow(
    coded('PERMISSION_DENIED', 'DynamoDB'),
  );
  expect(readdirSync(`${sql.location}/_delta_log/_staged_commits`)).toEqual(['.keep']);
  dynamo.proxy.inject('reset', { when: isCommit });
  dynamo.proxy.inject(denied, { when: isCommit });
  await expect(sql("INSERT INTO T VALUES ('b')")).rejects.toThrow(coded('COMMIT_OUTCOME_UNKNOWN'));
  expect(await sql.values()).toEqual([]);
});

test('the AWS SDK is loaded only for a table that needs it', async () => {
  const plain = tableAt(scratch());
  const other = await coordinated();
  await plain('CREATE TABLE T (id STRING)');
  const loadsSdk = async ({ location }) => {
    const program = `import { createRequire } from 'node:module'; import { openSession } from '@lakegrep/sql';
      await openSession().sql("INSERT INTO ${pathName(location)} VALUES ('a')");
      console.log(Object.keys(createRequire(import.meta.url).cache).some((name) => name.includes('client-dynamodb')));`;
    return JSON.parse(
      (await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', program]))
        .stdout,
    );
  };
  expect([await loadsSdk(plain), await loadsSdk(other)]).toEqual([false, true]);
});

test('8 processes make 200 commits through kills, throttling and lost replies', async () => {
  const location = scratch();
  const sql = tableAt(location);
  await sql(
    `CREATE TABLE T (id BIGINT) ${dynamo.clause()}; ALTER TABLE T SET TBLPROPERTIES ('delta.enableRowTracking' = 'true')`,
  );
  const first = (await sql.version()) + 1;
  const every = (period, when = () => true) => {
    let count = 0;
    return { times: Infinity, when: (...request) => when(...request) && ++count % period === 0 };
  };
  dynamo.proxy.inject('lose-reply', every(5, isCommit));
  dynamo.proxy.inject('lose-reply', every(13));
  dynamo.proxy.inject(THROTTLED, every(7));

  const reported = [];
  const deaths = [];
  const write = async (from, to, death = '') => {
    const writer = fileURLToPath(new URL('dying-writer.js', import.meta.url));
    const child = spawn(process.execPath, [writer, location, from, to, death], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const ended = once(child, 'exit');
    for await (const line of createInterface({ input: child.stdout }))
      reported.push(line.split(' ').map(Number));
    const [status, signal] = await ended;
    expect(signal ?? status).toBe(death ? 'SIGKILL' : 0);
    if (death) deaths.push(death);
  };
  // A writer dies at its last id. Only one that died before its commit was taken sends that id again.
  const lane = async (_, n) => {
    await write(25 * n, 25 * n + n, 'staged');
    await write(25 * n + n, 25 * n + 10 + (n % 3), 'taken');
    await write(25 * n + 11 + (n % 3), 25 * n + 18, 'backfilled');
    await write(25 * n + 19, 25 * n + 24);
  };
  await Promise.all(Array.from({ length: 8 }, lane));

  expect([deaths.length, reported.length]).toEqual([24, 200 - 16]);
  expect(dynamo.proxy.struck).toBeGreaterThan(100);
  const versions = Array.from({ length: first + 200 }, (_, version) => version);
  const log = readdirSync(`${location}/_delta_log`).filter((name) => /^\d+\.json$/.test(name));
  expect(log.map((name) => parseInt(name))).toEqual(versions);
  const rows = await connect()(
    `SELECT id, _metadata.row_commit_version AS version, _metadata.row_id FROM delta.\`${location}\` ORDER BY id`,
  );
  expect(rows.map(({ id }) => id)).toEqual(versions.slice(0, 200));
  expect(rows.map(({ version }) => version).sort((a, b) => a - b)).toEqual(versions.slice(first));
  expect(new Set(rows.map((row) => row.row_id)).size).toBe(200);
  expect(reported.filter(([id, version]) => rows[id].version !== version)).toEqual([]);
});

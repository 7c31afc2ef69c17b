// The statements of Databricks' pages on Delta Sharing, in their forms and with names of our own.
import { openSharedTable } from '@lakegrep/sharing';
import { coded, idsOf, rowsOf } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { maintained } from '../../sql/test/sessions.js';
import { ids, logsTable, useProviders } from './providers.js';

const { provider, lakehouse } = useProviders();
const rowsIn = async ({ file }, table) => rowsOf((await openSharedTable(`${file}#${table}`)).cat());
const names = (rows) => rows.map(({ name }) => name);

describe('a provider', () => {
  test('makes a share, and adds tables under other names and in part', async () => {
    const { sql, recipient } = await provider(`USE CATALOG main; USE default;
      CREATE TABLE IF NOT EXISTS pets (num Int, name String) USING DELTA PARTITIONED BY (num);
      INSERT INTO pets VALUES (5, "cat"), (6, "dog"), (7, "fish");
      CREATE SHARE IF NOT EXISTS s COMMENT 'First'; CREATE SHARE IF NOT EXISTS s;
      ALTER SHARE s ADD TABLE pets AS db0.t0;
      ALTER SHARE s ADD TABLE default.pets PARTITION (num = 5), (num = 7)`);
    const entry = {
      type: 'TABLE',
      shared_object: 'main.default.pets',
      added_by: 'admin',
      comment: null,
    };
    expect(await sql('SHOW ALL IN SHARE s')).toMatchObject([
      { ...entry, name: 'db0.t0', partitions: null, added_at: expect.any(String) },
      { ...entry, name: 'default.pets', partitions: '(num = 5), (num = 7)' },
    ]);
    const partner = await recipient();
    expect(names(await rowsIn(partner, 's.db0.t0')).sort()).toEqual(['cat', 'dog', 'fish']);
    expect(names(await rowsIn(partner, 's.default.pets')).sort()).toEqual(['cat', 'fish']);
    expect(await sql('DESCRIBE SHARE s')).toMatchObject([{ name: 's', comment: 'First' }]);
    await sql("ALTER SHARE s RENAME TO t; COMMENT ON SHARE t IS 'Second'");
    expect(await sql("SHOW SHARES LIKE 't*'")).toMatchObject([{ name: 't', comment: 'Second' }]);
    expect(await sql('DROP SHARE t; DROP SHARE IF EXISTS t; SHOW SHARES')).toEqual([]);
  });

  test('adds partitions one by one and by range, a schema, and views that stay current', async () => {
    const { sql, recipient } =
      await provider(`CREATE CATALOG prod; CREATE SCHEMA prod.sales; CREATE SCHEMA prod.open;
      CREATE TABLE prod.sales.orders (id INT, region STRING, date DATE) PARTITIONED BY (region, date);
      INSERT INTO prod.sales.orders VALUES (1, 'US', '2021-12-31'), (2, 'CA', '2022-01-01'), (3, 'EU', '2022-10-02'), (4, NULL, NULL);
      CREATE SHARE s COMMENT 'For partners'; CREATE SHARE recent;
      ALTER SHARE s ADD TABLE prod.sales.orders PARTITION (region = 'US'); -- one region
      ALTER SHARE s ADD TABLE prod.sales.orders PARTITION (region = 'US');
      ALTER SHARE s ADD TABLE prod.sales.orders PARTITION (region = 'CA');
      ALTER SHARE recent ADD TABLE prod.sales.orders PARTITION (date >= '2022-01-01');
      ALTER SHARE s ADD SCHEMA prod.open;
      CREATE VIEW prod.sales.summary AS SELECT region, COUNT(*) as n, AVG(id) as mean, SUM(id) as total
        FROM prod.sales.orders GROUP BY region;
      ALTER SHARE s ADD TABLE prod.sales.summary;
      CREATE VIEW prod.open.minimal AS SELECT id, -- no more than this
        region FROM prod.sales.orders`);
    const partner = await recipient();
    const other = await recipient('other', { share: 'recent' });
    expect(ids(await rowsIn(partner, 's.sales.orders'))).toEqual([1, 2]);
    expect(ids(await rowsIn(other, 'recent.sales.orders'))).toEqual([2, 3]);
    const summary = () => rowsIn(partner, 's.sales.summary');
    expect(await summary()).toContainEqual({ region: 'US', n: 1, mean: 1, total: 1 });
    await sql("INSERT INTO prod.sales.orders VALUES (5, 'US', '2023-01-01')");
    expect(await summary()).toContainEqual({ region: 'US', n: 2, mean: 3, total: 6 });
    expect(await rowsIn(partner, 's.open.minimal')).toContainEqual({ id: 5, region: 'US' });
    await sql('CREATE OR REPLACE VIEW prod.sales.summary AS SELECT 0 AS n');
    expect(await summary()).toEqual([{ n: 0 }]);
  });

  test('makes, shows and drops recipients, and grants and revokes', async () => {
    const { sql, server } =
      await provider(`CREATE SHARE s; CREATE RECIPIENT partner COMMENT 'A partner';
      CREATE RECIPIENT IF NOT EXISTS team USING ID 'aws:us-west-2:workspace-1' COMMENT 'A team';
      CREATE RECIPIENT fenced COMMENT 'Few addresses' PROPERTIES ('allowed_ip_ranges' = '10.0.0.0/8,192.168.1.0/24');
      GRANT SELECT ON SHARE s TO RECIPIENT partner`);
    expect(await sql('DESCRIBE RECIPIENT partner')).toMatchObject([
      {
        name: 'partner',
        created_by: 'admin',
        comment: 'A partner',
        activation_link: expect.stringContaining(server.url),
        active_token_id: expect.any(String),
        active_token_expiration_time: '9999-12-31T23:59:59.999Z',
        rotated_token_id: null,
        rotated_token_expiration_time: null,
      },
    ]);
    expect(await sql('DESC RECIPIENT team')).toMatchObject([
      { sharing_identifier: 'aws:us-west-2:workspace-1', activation_link: null },
    ]);
    expect(names(await sql("SHOW RECIPIENTS LIKE 'p*|t*'"))).toEqual(['partner', 'team']);
    const grants = ['GRANT ON SHARE s', 'GRANTS ON SHARE s', 'GRANT TO RECIPIENT partner'];
    for (const what of grants)
      expect(await sql(`SHOW ${what}`)).toEqual([
        { share: 's', recipient: 'partner', privilege: 'SELECT', expires_at: null },
      ]);
    await sql('REVOKE SELECT ON SHARE s FROM RECIPIENT partner');
    for (const what of grants) expect(await sql(`SHOW ${what}`)).toEqual([]);

    const token = async () => (await sql('DESC RECIPIENT partner'))[0].active_token_id;
    const before = await token();
    for (const { name, email } of await sql('SHOW RECIPIENTS'))
      expect([email, await sql(`ALTER RECIPIENT ${name} ROTATE TOKEN`)]).toEqual([null, []]);
    expect(await token()).not.toBe(before);
    await sql('DROP RECIPIENT team; DROP RECIPIENT IF EXISTS team');
    expect(names(await sql('SHOW RECIPIENTS'))).toEqual(['fenced', 'partner']);
  });

  test('is told what is wrong with a statement, which then changes nothing', async () => {
    const { sql } = await provider(`${logsTable()}; CREATE VIEW v AS SELECT 1 AS x; CREATE SHARE s;
      CREATE RECIPIENT r; ALTER SHARE s ADD TABLE logs PARTITION (region = 'US')`);
    const state = async () => [await sql('SHOW ALL IN SHARE s'), await sql('SHOW RECIPIENTS')];
    const before = await state();
    const wrong = {
      'CREATE SHARE S': 'SHARE_ALREADY_EXISTS',
      'CREATE RECIPIENT r': 'RECIPIENT_ALREADY_EXISTS',
      'GRANT SELECT ON SHARE t TO RECIPIENT r': 'SHARE_NOT_FOUND',
      'GRANT SELECT ON SHARE s TO RECIPIENT q': 'RECIPIENT_NOT_FOUND',
      'CREATE CATALOG c USING SHARE p.s': 'PROVIDER_NOT_FOUND',
      'ALTER SHARE s ADD TABLE nothing': 'TABLE_OR_VIEW_NOT_FOUND',
      'ALTER SHARE s ADD TABLE logs': 'SHARE_ENTRY_CONFLICT',
      'ALTER SHARE s ADD SCHEMA default': 'SHARE_ENTRY_CONFLICT',
      'ALTER SHARE s ADD VIEW v AS default.logs': 'SHARE_ENTRY_CONFLICT',
      'ALTER SHARE s REMOVE VIEW v': 'SHARE_ENTRY_NOT_FOUND',
      'ALTER SHARE s ADD TABLE logs PARTITION (id = 1)': 'DELTA_NON_PARTITION_COLUMN_REFERENCE',
      'ALTER SHARE s ADD TABLE logs PARTITION (region < 5)': 'DATATYPE_MISMATCH',
      'ALTER SHARE s ADD VIEW v WITH HISTORY': 'UNSUPPORTED_FEATURE',
      "CREATE RECIPIENT q PROPERTIES ('allowed_ip_ranges' = '10.0.0.0/33')":
        'INVALID_PARAMETER_VALUE',
      "CREATE RECIPIENT q PROPERTIES ('allowed_ip_range' = '10.0.0.0/8')":
        'INVALID_PARAMETER_VALUE',
    };
    for (const [statement, code] of Object.entries(wrong))
      await expect(sql(statement), statement).rejects.toThrow(coded(code));
    expect(await state()).toEqual(before);
  });

  test('has a shared table left alone by upgrades, since its readers are unknown', async () => {
    const { sql, wait } =
      await provider(`CREATE TABLE kept AS SELECT 1 AS id; CREATE TABLE moved AS SELECT 1 AS id;
      ALTER METASTORE SET PROPERTIES ('upgrades.existingSchemas' = 'true'); CREATE SCHEMA open;
      CREATE SHARE s; ALTER SHARE s ADD TABLE kept; ALTER SHARE s ADD SCHEMA open; CREATE TABLE open.t (id INT)`);
    const steps = [];
    for (let month = 0; month < 6; month++) {
      await sql('SELECT * FROM kept, moved, open.t');
      steps.push(...(await maintained(sql)));
      wait(25 * 86_400_000);
    }
    expect(steps).toEqual(['moved: turn on rowTracking', 'moved: turn on v2Checkpoint']);
    expect(await sql('DESCRIBE DETAIL open.t')).toMatchObject([{ minReaderVersion: 1 }]);
  });
});

describe('a recipient', () => {
  async function mounted() {
    const theirs = await provider(`CREATE SCHEMA us; ${logsTable('', 'us.doses')};
      CREATE SHARE s; ALTER SHARE s ADD SCHEMA us`);
    const ours = lakehouse();
    const { file } = await theirs.recipient();
    await ours.sql(`CREATE PROVIDER health USING PROFILE '${file}';
      CREATE CATALOG IF NOT EXISTS vaccine USING SHARE health.s`);
    return { ...ours, file };
  }

  test('looks at providers, and uses a catalog that is made from a share', async () => {
    const { sql } = await mounted();
    expect(await sql.column('SELECT CURRENT_METASTORE()')).toEqual([
      expect.stringMatching(/^lakegrep:\w+:[\w-]+$/),
    ]);
    for (const statement of ["SHOW PROVIDERS LIKE 'h*'", 'DESC PROVIDER health'])
      expect(await sql(statement)).toMatchObject([
        { name: 'health', authentication_type: 'TOKEN' },
      ]);
    expect(JSON.stringify(await sql('DESC PROVIDER health'))).not.toContain('lgt_');
    expect(await sql('SHOW SHARES IN PROVIDER health')).toEqual([{ name: 's' }]);

    const described = async (what) => (await sql(`DESC ${what}`)).flatMap(Object.values);
    await sql('USE CATALOG vaccine; COMMENT ON CATALOG vaccine IS doses shared by a ministry');
    expect(await described('CATALOG vaccine')).toEqual(
      expect.arrayContaining(['Delta Sharing', 'doses shared by a ministry']),
    );
    expect(await sql.column('SHOW SCHEMAS')).toEqual(['us']);
    expect(await described('SCHEMA us')).toContain('vaccine');
    expect(await sql('USE SCHEMA us; SHOW TABLES')).toMatchObject([{ tableName: 'doses' }]);
    expect(await sql.column('DESC TABLE doses')).toEqual(
      expect.arrayContaining(['id', 'region', 'message']),
    );
    expect(await sql('SELECT * FROM doses LIMIT 100')).toHaveLength(8);
    expect(await sql.column('DROP CATALOG vaccine; DROP PROVIDER health; SHOW CATALOGS')).toEqual([
      'main',
    ]);
  });

  test('grants and hands over what is in that catalog', async () => {
    const { sql, as } = await mounted();
    await sql('CREATE USER `ann@example.com`');
    const read = () => as('ann@example.com').column('SELECT count(*) FROM vaccine.us.doses');
    const rights = [
      'USAGE ON CATALOG vaccine',
      'USAGE ON SCHEMA vaccine.us',
      'SELECT ON TABLE vaccine.us.doses',
    ];
    const grant = (right) => sql(`GRANT ${right} TO \`ann@example.com\``);
    for (const right of rights) await grant(right);
    for (const right of rights) {
      expect(await read()).toEqual([8]);
      await sql(`REVOKE ${right} FROM \`ann@example.com\``);
      await expect(read(), right).rejects.toThrow(coded('INSUFFICIENT_PERMISSIONS'));
      if (right !== rights[2]) await grant(right);
    }
    for (const what of ['CATALOG vaccine', 'SCHEMA vaccine.us', 'TABLE vaccine.us.doses'])
      await sql(`ALTER ${what} OWNER TO \`ann@example.com\``);
    expect(await read()).toEqual([8]);
  });

  test("names a table by a profile's path", async () => {
    const { sql, file } = await mounted();
    await sql(
      `CREATE TABLE IF NOT EXISTS shared_data USING deltaSharing LOCATION '${file}#s.us.doses'`,
    );
    expect(ids(await sql("SELECT * FROM shared_data WHERE region > 'F'"))).toEqual([0, 2, 4, 6]);
  });
});

describe('governance', () => {
  const SHARED = `${logsTable()}; CREATE SHARE s; ALTER SHARE s ADD TABLE logs; CREATE CATALOG governance`;

  test('the audit log says who shared and who read, and how much', async () => {
    const { sql, recipient } = await provider(SHARED);
    const { query } = await recipient();
    for (let times = 0; times < 2; times++) await query({}, 'logs', { 'user-agent': 'a "client"' });
    const shared = await sql(`SELECT event_time, action_name, request_params.share_name,
      request_params.recipient_name, user_identity.email, response.status_code
      FROM system.access.audit WHERE action_name LIKE '%Share%' ORDER BY event_time DESC`);
    const byAdmin = { share_name: 's', email: 'admin', status_code: 200 };
    expect(shared).toMatchObject([
      { ...byAdmin, action_name: 'grantSelectOnShare', recipient_name: 'partner' },
      { ...byAdmin, action_name: 'alterShare' },
      { ...byAdmin, action_name: 'createShare' },
    ]);
    expect(
      await sql(`SELECT event_time, action_name, request_params.table_name, source_ip_address, user_agent
        FROM system.access.audit WHERE service_name = 'deltaSharing' AND action_name = 'getTableData'
        ORDER BY event_time DESC`),
    ).toMatchObject(
      Array(2).fill({
        table_name: 'logs',
        source_ip_address: '127.0.0.1',
        user_agent: 'a "client"',
      }),
    );

    const [{ sizeInBytes }] = await sql('DESCRIBE DETAIL logs');
    await sql(`CREATE SCHEMA governance.reports; CREATE OR REPLACE TABLE governance.reports.usage AS
      SELECT share_name, recipient_name, table_name, COUNT(*) as access_count, SUM(bytes_read) as total_bytes_read,
        MIN(event_time) as first_access, MAX(event_time) as last_access
      FROM system.access.audit WHERE service_name = 'deltaSharing' AND event_time >= date_trunc('month', current_date())
      GROUP BY share_name, recipient_name, table_name`);
    expect(
      await sql("SELECT * FROM governance.reports.usage WHERE share_name = 's'"),
    ).toMatchObject([
      {
        recipient_name: 'partner',
        table_name: 'logs',
        access_count: 2,
        total_bytes_read: 2 * sizeInBytes,
      },
    ]);
    await expect(sql('DELETE FROM system.access.audit')).rejects.toThrow(
      coded('CATALOG_READ_ONLY'),
    );
  });

  test('a job revokes the shares that a table says have expired', async () => {
    const { sql, recipient } =
      await provider(`${SHARED}; CREATE SCHEMA governance.sharing; USE governance.sharing;
      CREATE TABLE terms (share_name STRING, recipient_name STRING, expiration_date DATE, status STRING);
      INSERT INTO terms VALUES ('s', 'early', '2020-01-01', 'active'), ('s', 'late', '2999-01-01', 'active')`);
    const callers = [await recipient('early'), await recipient('late')];
    const due = () =>
      sql(`SELECT share_name, recipient_name, expiration_date FROM governance.sharing.terms
      WHERE expiration_date <= current_date() AND status = 'active'`);
    for (const { share_name: share, recipient_name: name } of await due())
      await sql(`REVOKE SELECT ON SHARE ${share} FROM RECIPIENT ${name};
        UPDATE governance.sharing.terms SET status = 'expired' WHERE share_name = '${share}' AND recipient_name = '${name}'`);
    expect(await due()).toEqual([]);
    expect(await Promise.all(callers.map(async ({ query }) => (await query()).status))).toEqual([
      404, 200,
    ]);
  });

  test('a marketplace registers a product, and approves a request for it', async () => {
    const { sql, activate } = await provider(`${SHARED}; CREATE SCHEMA governance.market;
      CREATE TABLE governance.market.products (name STRING, description STRING, owner STRING, at TIMESTAMP, status STRING);
      CREATE TABLE governance.market.requests
        (request_id STRING, product_name STRING, requester STRING, why STRING, at TIMESTAMP, status STRING);
      CREATE SHARE IF NOT EXISTS traffic COMMENT 'Requests'; ALTER SHARE traffic ADD TABLE main.default.logs;
      INSERT INTO governance.market.products VALUES ('traffic', 'Requests', 'ops', current_timestamp(), 'active');
      INSERT INTO governance.market.requests VALUES (uuid(), 'traffic', 'buyer', 'Audit', current_timestamp(), 'pending')`);
    const [id] = await sql.column('SELECT request_id FROM governance.market.requests');
    const request = async () =>
      (await sql(`SELECT * FROM governance.market.requests WHERE request_id = '${id}'`))[0];
    const { requester, product_name: product } = await request();
    await sql(`CREATE RECIPIENT IF NOT EXISTS ${requester}; GRANT SELECT ON SHARE ${product} TO RECIPIENT ${requester};
      UPDATE governance.market.requests SET status = 'approved' WHERE request_id = '${id}'`);
    expect((await request()).status).toBe('approved');
    const table = await openSharedTable(`${(await activate('buyer')).file}#traffic.default.logs`);
    expect(await idsOf(table.search('c4ca4238'))).toEqual([1]);
  });
});

// @module-tag slow
// Shares as catalogs of another metastore.
import { startFaultProxy } from '@lakegrep/peers';
import { startServer } from '@lakegrep/server';
import { coded } from '@lakegrep/test-kit';
import { describe, expect, onTestFinished, test } from 'vitest';
import { DAY, logsTable } from './providers.js';
import { ALL, SHARE, useProxiedProviders } from './proxied-provider.js';

const { provider, lakehouse } = useProxiedProviders();

describe('two metastores', () => {
  const idOf = async ({ sql }) => (await sql.column('SELECT current_metastore()'))[0];
  const named = (name) => `ALTER METASTORE SET PROPERTIES ('sharing.name' = '${name}')`;

  test('share with each other, with no secret, and no third can read', async () => {
    const north = await provider(`${named('north')}; ${logsTable()}; ${SHARE}`);
    const south = await provider(
      `${named('south')}; CREATE TABLE logs AS SELECT 42 AS id; ${SHARE}`,
    );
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
    const first = await provider('CREATE SHARE s');
    const second = await provider('CREATE SHARE s');
    const reader = lakehouse();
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

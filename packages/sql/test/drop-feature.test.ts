import { coded } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { useNumbers } from './numbers.js';
import { having } from './sessions.js';
import { age } from './small-tables.js';

const { deltalake, theirIds, numbers } = useNumbers();

test('lowers the protocol at once, behind protected checkpoints', async () => {
  const sql = await numbers(having('enableDeletionVectors'));
  await sql('DELETE FROM T WHERE id = 1; ALTER TABLE T DROP FEATURE deletionVectors');
  expect(await sql.detail()).toMatchObject({
    minReaderVersion: 1,
    tableFeatures: ['appendOnly', 'checkpointProtection', 'invariants'],
    properties: { 'delta.requireCheckpointProtectionBeforeVersion': '8' },
  });
  expect(await theirIds(sql)).toEqual([0, 2, 3, 4, 5]);
  expect(await sql.column('SELECT count(*) FROM T VERSION AS OF 2')).toEqual([5]);
  await expect(sql('ALTER TABLE T DROP FEATURE deletionVectors')).rejects.toThrow(
    coded('DELTA_FEATURE_DROP_FEATURE_NOT_PRESENT'),
  );
});

test.for([
  ['deletionVectors', 'enableDeletionVectors'],
  ['columnMapping', 'columnMapping.mode=name'],
  ['v2Checkpoint', 'checkpointPolicy=v2'],
])(
  '%s TRUNCATE HISTORY waits a day, and leaves the plainest protocol',
  async ([feature, property]) => {
    const sql = await numbers(`PARTITIONED BY (part) ${having(property, 'checkpointInterval=2')}`);
    const statement = `ALTER TABLE T DROP FEATURE ${feature} TRUNCATE HISTORY`;
    await expect(sql(`DELETE FROM T WHERE id = 1; ${statement}`)).rejects.toThrow(
      coded('DELTA_FEATURE_DROP_WAIT_FOR_RETENTION_PERIOD', '24 hours'),
    );
    age(sql.location, 2);
    await sql(statement);
    expect(await sql.detail()).toMatchObject({ minReaderVersion: 1, minWriterVersion: 2 });
    await expect(sql('SELECT * FROM T VERSION AS OF 2')).rejects.toThrow(
      coded('VERSION_NOT_FOUND'),
    );
    await deltalake('delete', { table: sql.location, where: 'id = 0' });
    expect(await sql.values()).toEqual([
      [2, 0],
      [3, 1],
      [4, 0],
      [5, 1],
    ]);
  },
);

test('rowTracking takes the ids away, and none that is stored comes back', async () => {
  const sql = await numbers(having('enableRowTracking'));
  await expect(sql('ALTER TABLE T DROP FEATURE domainMetadata')).rejects.toThrow(
    coded('DELTA_FEATURE_DROP_DEPENDENT_FEATURE'),
  );
  await sql(
    'OPTIMIZE T; ALTER TABLE T DROP FEATURE rowTracking; ALTER TABLE T DROP FEATURE domainMetadata',
  );
  expect(await sql.detail()).toMatchObject({ minWriterVersion: 2 });
  await sql(
    `INSERT INTO T VALUES (6, 0); ALTER TABLE T SET ${having('enableRowTracking')}; INSERT INTO T VALUES (7, 0)`,
  );
  const REPEATS = 'SELECT count(*) - count(DISTINCT _metadata.row_id) FROM T';
  expect(await sql.column(REPEATS)).toEqual([0]);
  expect(
    await sql.column(`RESTORE T VERSION AS OF 2; INSERT INTO T VALUES (8, 0); ${REPEATS}`),
  ).toEqual([0]);
});

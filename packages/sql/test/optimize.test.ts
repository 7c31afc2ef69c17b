import { coded, readCommit } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { useNumbers } from './numbers.js';
import { having, tableAt, UNGUARDED } from './sessions.js';

const { scratch, deltalake, theirIds, numbers } = useNumbers();

test('compacts the partitions that are asked for, once', async () => {
  const sql = await numbers('PARTITIONED BY (part)');
  await sql('OPTIMIZE T WHERE part = 1');
  expect(await sql.detail()).toMatchObject({ numFiles: 3 });
  await sql('OPTIMIZE T; OPTIMIZE T');
  expect([await sql.version(), (await sql.detail()).numFiles]).toEqual([3, 2]);
  expect(
    readCommit(sql.location, 3).flatMap(({ add, remove }) => (add ?? remove)?.dataChange ?? []),
  ).toEqual([false, false, false]);
  expect(await theirIds(sql)).toEqual([0, 1, 2, 3, 4, 5]);
  await expect(sql('OPTIMIZE T WHERE id = 1')).rejects.toThrow(
    coded('DELTA_NON_PARTITION_COLUMN_REFERENCE'),
  );
});

test.for([
  ['', 'ZORDER BY (x, y)'],
  ['CLUSTER BY (x, y)', ''],
])('%s %s makes files that are narrow in both columns', async ([layout, order]) => {
  const sql = tableAt(scratch());
  await sql(`CREATE TABLE T ${layout} ${having('targetFileSize=16kb')} AS SELECT id * 7919 % 256 AS x, id * 104729 % 251 AS y, md5(string(id)) AS pad FROM range(65536);
      OPTIMIZE T ${order}; OPTIMIZE T ${order}`);
  expect(await sql.version()).toBe(1);
  const spans =
    'SELECT max(x) - min(x) AS x, max(y) - min(y) AS y FROM T GROUP BY _metadata.file_name';
  const [[files, x, y]] = await sql.values(`SELECT count(*), avg(x), avg(y) FROM (${spans})`);
  expect(files).toBeGreaterThan(15);
  expect(Math.max(x, y)).toBeLessThan(128);
  expect(await sql.column('SELECT count(DISTINCT pad) FROM T')).toEqual([65_536]);
});

test('REORG purges deleted rows and dropped columns from the files', async () => {
  const sql = await numbers(having('enableDeletionVectors', 'columnMapping.mode=name'));
  await sql(`DELETE FROM T WHERE id = 1; ALTER TABLE T DROP COLUMN part; REORG TABLE T APPLY (PURGE); REORG TABLE T APPLY (PURGE);
      ${UNGUARDED}; VACUUM T RETAIN 0 HOURS`);
  expect(await sql.version()).toBe(4);
  expect((await deltalake('read_parquet', { path: sql.location })).flatMap(Object.values)).toEqual([
    0, 2, 3, 4, 5,
  ]);
});

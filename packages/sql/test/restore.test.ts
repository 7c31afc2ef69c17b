import { expect, test } from 'vitest';
import { useNumbers } from './numbers.js';
import { having, tableAt } from './sessions.js';

const { scratch, numbers } = useNumbers();

test('RESTORE goes back to a version or a time, with its columns and properties', async () => {
  const sql = await numbers(having('enableInCommitTimestamps'));
  await sql(
    "ALTER TABLE T ADD COLUMN extra INT; ALTER TABLE T SET TBLPROPERTIES (team = 'logs'); DELETE FROM T WHERE id > 0",
  );
  const history = await sql('DESCRIBE HISTORY T');
  expect(history[0]).toMatchObject({
    version: 4,
    operation: 'DELETE',
    operationParameters: { predicate: '["id > 0"]' },
    operationMetrics: { numDeletedRows: '5' },
  });
  await sql(`RESTORE TABLE T TO TIMESTAMP AS OF '${history.at(-1).timestamp}'`);
  expect(await sql.values()).toEqual([
    [0, 0],
    [1, 1],
    [2, 0],
    [3, 1],
  ]);
  expect((await sql.detail()).properties).toEqual({ 'delta.enableInCommitTimestamps': 'true' });
  await sql('RESTORE T VERSION AS OF 4');
  expect(await sql.values()).toEqual([[0, 0, null]]);
});

test('the change data feed gives the rows that a RESTORE took out with their column', async () => {
  const sql = tableAt(scratch());
  await sql(`CREATE TABLE T ${having('enableChangeDataFeed')} AS SELECT 1 AS id;
    ALTER TABLE T ADD COLUMN n INT; INSERT INTO T VALUES (2, 2); RESTORE T VERSION AS OF 0`);
  const feed = `SELECT id, _change_type FROM table_changes_by_path('${sql.location}', 3)`;
  expect(await sql.values(feed)).toEqual([[2, 'delete']]);
});

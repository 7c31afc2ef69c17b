import { coded } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { having, UNGUARDED, useLakehouses } from './sessions.js';

const { lakehouse } = useLakehouses();

test('each statement is refused without its privilege', async () => {
  const { sql, as } = lakehouse();
  await sql(`CREATE TABLE t ${having('enableChangeDataFeed')} AS SELECT 1 AS id;
    GRANT USE CATALOG, USE SCHEMA, CREATE TABLE ON CATALOG main TO \`account users\`;
    GRANT SELECT ON t TO reader; GRANT MODIFY ON t TO writer`);
  const revealing = [
    'UPDATE t SET id = 2',
    'DELETE FROM t WHERE id = 1',
    'MERGE INTO t USING range(1) ON true WHEN MATCHED THEN DELETE',
    'INSERT INTO t REPLACE WHERE id = 1 VALUES (1)',
    'ALTER TABLE t ADD CONSTRAINT c CHECK (id > 0)',
    'ALTER TABLE t ALTER id SET NOT NULL',
  ];
  const refusals = [
    [
      'reader',
      'MODIFY',
      [
        ...revealing,
        'DELETE FROM t',
        'INSERT OVERWRITE t VALUES (1)',
        'CREATE OR REPLACE TABLE t (id INT)',
        'OPTIMIZE t',
        'REORG t APPLY (PURGE)',
        'VACUUM t',
        'RESTORE t VERSION AS OF 0',
      ],
    ],
    [
      'writer',
      'SELECT',
      [
        ...revealing,
        'CREATE TABLE c CLONE t',
        'CREATE TABLE c LIKE t',
        'DESCRIBE HISTORY t',
        "SELECT * FROM table_changes('t', 0)",
      ],
    ],
    ['writer', 'MANAGE', ['ALTER TABLE t DROP FEATURE changeDataFeed']],
    [
      'writer',
      'admin',
      [
        UNGUARDED,
        "SELECT * FROM table_changes_by_path('/t', 0)",
        'CREATE TABLE c CLONE delta.`/t`',
      ],
    ],
  ];
  for (const [user, lacking, statements] of refusals) {
    const session = as(user);
    for (const statement of statements) {
      await expect(session(statement), statement).rejects.toThrow(
        coded('INSUFFICIENT_PERMISSIONS', lacking),
      );
    }
  }
});

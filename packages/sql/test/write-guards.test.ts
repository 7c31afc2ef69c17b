import { coded, creation, racedBy, useDeltalake, writeCommit } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { having, pathName, tableAt, useLakehouses } from './sessions.js';
import { expectRefused, numbersAt } from './small-tables.js';

const { scratch } = useLakehouses();
const deltalake = useDeltalake();
const numbers = (...rest) => numbersAt(scratch(), ...rest);

describe('a table is held to', () => {
  const writing = (id) => [
    `INSERT INTO T VALUES (1, 'p'), (${id}, 'p')`,
    `INSERT OVERWRITE T VALUES (${id}, 'p')`,
    `UPDATE T SET id = ${id} WHERE id = 2`,
    `MERGE INTO T t USING (SELECT 0 AS n) s ON false WHEN NOT MATCHED THEN INSERT (id) VALUES (${id})`,
    `MERGE INTO T t USING (SELECT 2 AS n) s ON id = n WHEN MATCHED THEN UPDATE SET id = ${id}`,
  ];

  test('raise_error, whatever type its place has', async () => {
    const sql = await numbers();
    const others = [
      "INSERT INTO T SELECT raise_error('no'), 'p'",
      "UPDATE T SET id = if(id > 3, raise_error('no'), id + 1)",
      "UPDATE T SET part = string(now() + raise_error('no'))",
      "UPDATE T SET part = format_string('%s', raise_error('no'))",
    ];
    for (const statement of [...writing("raise_error('no')"), ...others])
      await expectRefused(sql, statement, coded('USER_RAISED_EXCEPTION', 'no'));
    await expectRefused(
      sql,
      "UPDATE T SET part = date_format(now(), raise_error('no'))",
      coded('UNSUPPORTED_FEATURE', 'not a literal'),
    );
  });

  test('CHECK, for which NULL is not enough', async () => {
    const sql = await numbers();
    await expectRefused(
      sql,
      'ALTER TABLE T ADD CONSTRAINT c CHECK (id < 4)',
      coded('DELTA_NEW_CHECK_CONSTRAINT_VIOLATION'),
    );
    await expectRefused(
      sql,
      'ALTER TABLE T ADD CONSTRAINT c CHECK (rand() < 2)',
      coded('UNSUPPORTED_FEATURE'),
    );
    await sql("ALTER TABLE T ADD CONSTRAINT text CHECK ('uuid()' IS NOT NULL)");
    await sql('ALTER TABLE T ADD CONSTRAINT Small CHECK (id < 5)');
    for (const id of [5, 'NULL']) {
      for (const statement of writing(id)) {
        await expectRefused(
          sql,
          statement,
          coded(
            'DELTA_VIOLATE_CONSTRAINT_WITH_VALUES',
            `small (id < 5) is not true for a row with id = ${id}`,
          ),
        );
      }
    }
    await sql(
      'MERGE INTO T USING (SELECT 1 AS n) ON id = n WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT (id) VALUES (n)',
    );
    await expect(
      deltalake('write', { table: sql.location, rows: [{ id: 5, part: 'p' }], mode: 'append' }),
    ).rejects.toThrow(/valid|constraint/i);
    await sql("ALTER TABLE T DROP CONSTRAINT small; INSERT INTO T VALUES (5, 'p')");
  });

  test('NOT NULL', async () => {
    const sql = await numbers();
    await sql('ALTER TABLE T ALTER COLUMN id SET NOT NULL');
    for (const statement of writing('NULL'))
      await expectRefused(sql, statement, coded('DELTA_NOT_NULL_CONSTRAINT_VIOLATED'));
    await sql("ALTER TABLE T ALTER COLUMN id DROP NOT NULL; INSERT INTO T VALUES (NULL, 'p')");
    await expectRefused(
      sql,
      'ALTER TABLE T ALTER COLUMN id SET NOT NULL',
      coded('DELTA_NEW_NOT_NULL_VIOLATION'),
    );
  });

  test('NOT NULL on a field, whose struct then cannot be null either', async () => {
    const sql = tableAt(scratch());
    await sql(`CREATE TABLE T (id INT, s STRUCT<y: INT, z: INT>); ALTER TABLE T ALTER COLUMN s.y SET NOT NULL;
      INSERT INTO T VALUES (1, struct(1, NULL))`);
    for (const value of ['NULL', 'struct(NULL, 1)']) {
      await expectRefused(
        sql,
        `INSERT INTO T VALUES (2, ${value})`,
        coded('DELTA_NOT_NULL_CONSTRAINT_VIOLATED'),
      );
    }
  });

  test('append-only', async () => {
    const sql = await numbers(having('appendOnly'));
    const [insert, overwrite, update, mergeNew, mergeOld] = writing(9);
    await sql(`${insert}; ${mergeNew}; OPTIMIZE T`);
    for (const statement of [
      overwrite,
      update,
      mergeOld,
      'DELETE FROM T',
      'RESTORE T VERSION AS OF 0',
      'REPLACE TABLE T AS SELECT 1 AS n',
    ]) {
      await expectRefused(sql, statement, coded('DELTA_CANNOT_MODIFY_APPEND_ONLY'));
    }
  });

  test('what lakegrep cannot do, by name', async () => {
    const sql = tableAt(scratch());
    writeCommit(
      sql.location,
      0,
      creation(
        { id: 'long' },
        { protocol: { minWriterVersion: 7, writerFeatures: ['icebergCompatV2'] } },
      ),
    );
    for (const statement of [
      'DELETE FROM T',
      'OPTIMIZE T',
      'VACUUM T',
      'ALTER TABLE T ADD COLUMN n INT',
      'REPLACE TABLE T (n INT)',
    ]) {
      await expectRefused(sql, statement, coded('UNSUPPORTED_WRITER_FEATURE', 'icebergCompatV2'));
    }
  });
});

describe('a race', () => {
  const INSERT = "INSERT INTO T VALUES (5, 'p1')";
  const DELETE = "DELETE FROM T WHERE part = 'p1' AND id > 2";
  const UPSERT =
    "MERGE INTO T t USING (SELECT 5 AS id, 'p1' AS part) s ON t.id = s.id WHEN NOT MATCHED THEN INSERT *";

  test.for([
    [DELETE, INSERT, [1, 2, 4, 5]],
    [DELETE, "DELETE FROM T WHERE part = 'p0'", [1]],
    [INSERT, 'ALTER TABLE T ADD COLUMN n INT', [1, 2, 3, 4, 5]],
    ['OPTIMIZE T ZORDER BY (id)', UPSERT, [1, 2, 3, 4, 5]],
    [DELETE, 'DELETE FROM T WHERE id = 1', 'DELTA_CONCURRENT_DELETE_DELETE'],
    [UPSERT, 'DELETE FROM T WHERE id = 1', 'DELTA_CONCURRENT_DELETE_READ'],
    [UPSERT, UPSERT, 'DELTA_CONCURRENT_APPEND'],
    [DELETE, 'ALTER TABLE T ADD COLUMN n INT', 'DELTA_METADATA_CHANGED'],
    ['ALTER TABLE T ADD CONSTRAINT c CHECK (id < 5)', INSERT, 'DELTA_CONCURRENT_APPEND'],
    [INSERT, 'ALTER TABLE T ADD CONSTRAINT c CHECK (id < 5)', 'CONCURRENT_MODIFICATION'],
    [
      INSERT,
      "CREATE OR REPLACE TABLE T PARTITIONED BY (part) AS SELECT 9 AS n, 'p' AS part",
      'CONCURRENT_MODIFICATION',
    ],
    [
      INSERT,
      `ALTER TABLE T SET ${having('columnMapping.mode=name')}; ALTER TABLE T RENAME COLUMN id TO n`,
      'CONCURRENT_MODIFICATION',
    ],
  ])('of %s, lost to %s, gives %j', async ([ours, theirs, expected]) => {
    const sql = await numbers('PARTITIONED BY (part)');
    let left;
    const store = racedBy(async () => {
      await sql(theirs);
      left = await sql.values();
    });
    const racing = tableAt(sql.location, { store })(ours);
    await (Array.isArray(expected) ? racing : expect(racing).rejects.toThrow(coded(expected)));
    expect(await sql.column('SELECT * FROM T ORDER BY 1')).toEqual(
      Array.isArray(expected) ? expected : left.map(([id]) => id),
    );
  });

  test('lost to an append is a conflict in a serializable table', async () => {
    const sql = await numbers(having('isolationLevel=Serializable'));
    const store = racedBy(() => sql(INSERT));
    await expect(tableAt(sql.location, { store })(DELETE)).rejects.toThrow(
      coded('DELTA_CONCURRENT_APPEND'),
    );
  });
});

test('column mapping that the protocol lacks is never put to use, which would hide every value', async () => {
  const sql = tableAt(scratch());
  const clone = tableAt(scratch());
  const configuration = { 'delta.columnMapping.mode': 'name' };
  writeCommit(sql.location, 0, creation({ id: 'long' }, { configuration }));
  await sql('INSERT INTO T VALUES (1)');
  const refusal = coded('UNSUPPORTED_WRITER_FEATURE', 'lacks column mapping');
  await expectRefused(sql, 'ALTER TABLE T ADD COLUMN more INT', refusal);
  await expectRefused(sql, "ALTER TABLE T SET TBLPROPERTIES ('a' = 'b')", refusal);
  await expectRefused(
    sql,
    "ALTER TABLE T UNSET TBLPROPERTIES ('delta.columnMapping.mode')",
    refusal,
  );
  await expect(clone(`CREATE TABLE T CLONE ${pathName(sql.location)}`)).rejects.toThrow(refusal);
  await sql('CREATE OR REPLACE TABLE T AS SELECT * FROM T');
  await expectRefused(sql, 'RESTORE T TO VERSION AS OF 1', refusal);
  expect(await sql.values()).toEqual([[1]]);
});

import { readdirSync } from 'node:fs';
import { coded, watchedStore } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { having, pathName, tableAt, useLakehouses } from './sessions.js';

const { scratch } = useLakehouses();

describe('with an index', () => {
  async function logs(options = '', settings = undefined) {
    const sql = tableAt(scratch(), settings);
    await sql(
      `CREATE TABLE T (id BIGINT, msg STRING) ${having('columnMapping.mode=name')}; CREATE SEARCH INDEX ix ON T (msg) ${options}`,
    );
    for (const first of [0, 20, 40])
      await sql(
        `INSERT INTO T SELECT id, concat(md5(string(id)), ' needle', id, '.') FROM range(${first}, ${first + 20})`,
      );
    return sql;
  }
  const AUTO = 'OPTIONS (auto_refresh = true)';
  const unindexed = async (sql) => (await sql('DESCRIBE INDEX ix ON T'))[0].files_unindexed;

  test.for(['DELETE FROM T', 'UPDATE T SET id = -1'])(
    '%s reads only the file that it changes',
    async (start) => {
      const { location } = await logs(AUTO);
      const store = watchedStore();
      const before = readdirSync(location);
      expect(
        await tableAt(location, { store }).affected(`${start} WHERE search(msg, 'needle25.')`),
      ).toBe(1);
      const read = before.filter(
        (name) =>
          name.endsWith('.parquet') && store.calls.some((call) => call.location.endsWith(name)),
      );
      expect(read).toHaveLength(1);
    },
  );

  test('auto_refresh follows every write, and is off by default', async () => {
    expect(await unindexed(await logs())).toBe(3);
    const sql = await logs(AUTO);
    for (const statement of [
      "UPDATE T SET msg = 'x' WHERE id = 1",
      'OPTIMIZE T',
      "INSERT OVERWRITE T VALUES (1, 'y')",
    ]) {
      await sql(statement);
      expect(await unindexed(sql), statement).toBe(0);
    }
    await expect(
      sql('CREATE SEARCH INDEX other ON T (msg) OPTIONS (auto_refresh = 2)'),
    ).rejects.toThrow(coded('SEARCH_INDEX_INVALID_PARAMETERS'));
  });

  test('a refresh that fails is a warning, and the write stands', async () => {
    const { location } = await logs(AUTO);
    const warnings = [];
    const store = watchedStore((call) => {
      if (call.method === 'putIfAbsent' && call.location.includes('_search_index'))
        throw new Error('no room');
    });
    const sql = tableAt(location, {
      store,
      onWarning: (warning) => warnings.push(warning.message),
    });
    expect(await sql.affected("INSERT INTO T VALUES (99, 'late needle')")).toBe(1);
    expect(warnings).toEqual([expect.stringContaining('index ix was not refreshed: no room')]);
    expect(await sql.column("SELECT id FROM T WHERE search(msg, 'late needle')")).toEqual([99]);
  });

  test("a renamed column keeps it, and a shallow clone uses its source's", async () => {
    const sql = await logs(AUTO);
    const clone = tableAt(scratch());
    await sql('ALTER TABLE T RENAME COLUMN msg TO line');
    await clone(
      `CREATE TABLE T SHALLOW CLONE ${pathName(sql.location)}; INSERT INTO T VALUES (99, 'needle25.')`,
    );
    const query = "SELECT id FROM T WHERE search(line, 'needle25.')";
    expect(await sql.plan(query)).toContain('2 of 3 files skipped');
    expect(await clone.plan(query)).toContain('2 of 4 files skipped');
    expect(await clone.column(query)).toEqual([25, 99]);
  });

  test("so does that of a table whose name is as short as one of Spark's random folders", async () => {
    const sql = tableAt(`${scratch()}/t1`);
    const clone = tableAt(scratch());
    await sql("CREATE TABLE T AS SELECT 'some hay' AS msg; CREATE SEARCH INDEX ix ON T (msg)");
    await clone(`CREATE TABLE T SHALLOW CLONE ${pathName(sql.location)}`);
    const plan = await clone.plan("SELECT * FROM T WHERE search(msg, 'a needle')");
    expect(plan).toContain('1 of 1 file');
  });
});

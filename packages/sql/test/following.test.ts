// What a follower sees of statements that change a column's type.
import { openTable } from '@lakegrep/query';
import { coded, useScratch } from '@lakegrep/test-kit';
import { expect, onTestFinished, test } from 'vitest';
import { having, tableAt } from './sessions.js';

const scratch = useScratch();

/** A table of one value, and followers in JSON, text and Arrow that have read it. */
async function followed(value) {
  const sql = tableAt(scratch());
  await sql(`CREATE TABLE T AS SELECT ${value} AS a`);
  const results = (await openTable(sql.location)).cat({ follow: true });
  const followers = [results.jsonLines(), results.textRows(), results[Symbol.asyncIterator]()];
  onTestFinished(() => Promise.all(followers.map((each) => each.return())));
  for (const each of followers) await each.next();
  return { sql, followers };
}

test('an Arrow follower goes on past a widening, until a value outgrows its type', async () => {
  const sql = tableAt(scratch());
  await sql(`CREATE TABLE T (p INT, d DECIMAL(4,1), day DATE) PARTITIONED BY (p)
      ${having('columnMapping.mode=name', 'enableTypeWidening')}; INSERT INTO T VALUES (1, 1.5, DATE'2026-01-01')`);
  const table = await openTable(sql.location);
  const followers = ['p', 'd', 'day'].map((name) =>
    table.cat({ follow: true, select: [name] })[Symbol.asyncIterator](),
  );
  const next = () =>
    Promise.all(
      followers.map((each) =>
        each.next().then(
          ({ value }) => [String(value.schema.fields[0].type), Number(value.getChildAt(0).get(0))],
          (error) => error,
        ),
      ),
    );
  const [[int], [decimal], [date]] = await next();

  await sql(`ALTER TABLE T ALTER COLUMN p TYPE BIGINT, d TYPE DECIMAL(9,3), day TYPE TIMESTAMP_NTZ;
      INSERT INTO T VALUES (2, 2.500, TIMESTAMP_NTZ'2026-01-02 00:00:00')`);
  expect(await next()).toEqual([
    [int, 2],
    [decimal, 25],
    [date, Date.UTC(2026, 0, 2)],
  ]);
  await sql("INSERT INTO T VALUES (3000000000, 2.501, TIMESTAMP_NTZ'2026-01-02 00:00:01')");
  expect(await next()).toEqual(
    ['p', 'd', 'day'].map((name) => coded('CONCURRENT_MODIFICATION', `Column ${name} changed`)),
  );
});

test.each([
  ["TIMESTAMP'2020-01-01 00:00:00'", '5L', 5],
  ["DATE'1970-01-08'", '7', 7],
  ['1', 'true', true],
  ['1', "'=1+1'", '=1+1'],
  ['array(1)', "array('1')", ['1']],
])('a table that is replaced from %s to %s is followed only as JSON', async (was, now, a) => {
  const { sql, followers } = await followed(was);
  await sql(`CREATE OR REPLACE TABLE T AS SELECT ${now} AS a`);
  const [lines, ...fixed] = followers;
  expect(JSON.parse(Buffer.from((await lines.next()).value))).toEqual({ a });
  for (const each of fixed)
    await expect(each.next()).rejects.toThrow(coded('CONCURRENT_MODIFICATION', 'a became'));
});

test('a row of a narrower type is new, though an old one could be cut down to it', async () => {
  const { sql, followers } = await followed('1.25D');
  await sql('CREATE OR REPLACE TABLE T AS SELECT 1 AS a');
  const [line, text, batch] = await Promise.all(followers.map((each) => each.next()));
  expect(JSON.parse(Buffer.from(line.value))).toEqual({ a: 1 });
  expect(text.value).toEqual([['1']]);
  expect(batch.value.get(0).a).toBe(1);
});

import { rmSync } from 'node:fs';
import { startSpark } from '@lakegrep/peers';
import { commitPath, useScratch, watchedStore } from '@lakegrep/test-kit';
import { afterAll, expect, test } from 'vitest';
import { useDynamoDb } from './dynamo.js';
import { pathName, tableAt } from './sessions.js';

const scratch = useScratch();
const dynamo = useDynamoDb();
const peer = startSpark(scratch('spark'));
afterAll(() => peer.stop());

test.for(['lakegrep', 'Spark'])(
  'they commit in turn through DynamoDB to a table that %s made',
  async (maker) => {
    const ours = tableAt(scratch());
    const spark = (text) =>
      peer.call('sql', { statement: text.replace(/\bT\b/g, pathName(ours.location)) });
    const [one, other] = maker === 'Spark' ? [spark, ours] : [ours, spark];
    const expectIds = async (ids) => {
      for (const engine of [ours, spark])
        expect(await engine('SELECT id FROM T ORDER BY id')).toEqual(ids.map((id) => ({ id })));
    };

    await one(`CREATE TABLE T (id INT) USING delta ${dynamo.clause()}`);
    await other('INSERT INTO T VALUES (1), (2)');
    await one('UPDATE T SET id = 3 WHERE id = 2');
    await other('DELETE FROM T WHERE id = 1');
    await expectIds([3]);
    const detail = await ours.detail();
    expect(await dynamo.item(detail)).toMatchObject({
      tableVersion: { N: '3' },
      commits: { L: [] },
    });

    const store = watchedStore(({ method, location }) => {
      if (method === 'putIfAbsent' && location === commitPath(ours.location, 4))
        throw new Error('cut short');
    });
    await tableAt(ours.location, { store, onWarning: () => undefined })('INSERT INTO T VALUES (4)');
    await expectIds([3, 4]);
    // Spark's item goes on listing a commit if it cannot say that it has backfilled it.
    const isBackfilled = (_, body) => /"commits":\{"Value":\{"L":\[\]/.test(body);
    const refusal = { status: 400, body: '{"__type":"#ConditionalCheckFailedException"}' };
    dynamo.proxy.inject(refusal, { when: isBackfilled, times: 9 });
    await spark('INSERT INTO T VALUES (5)');
    expect(dynamo.proxy.struck).toBeGreaterThan(0);
    dynamo.proxy.reset();
    rmSync(commitPath(ours.location, 5));
    expect(await tableAt(ours.location).values()).toEqual([[3], [4], [5]]);
    await ours('INSERT INTO T VALUES (6)');

    await other("ALTER TABLE T DROP FEATURE 'coordinatedCommits-preview'");
    expect(await dynamo.item(detail)).toMatchObject({ acceptingCommits: { BOOL: false } });
    await one('INSERT INTO T VALUES (7)');
    await expectIds([3, 4, 5, 6, 7]);
  },
);

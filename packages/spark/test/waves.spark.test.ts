import { load } from '@lakegrep/ingest';
import { peerEnvironment, SPARK_SETTINGS } from '@lakegrep/peers';
import { openContext } from '@lakegrep/query/internal/open';
import { planSearch } from '@lakegrep/query/internal/cluster';
import { SparkCluster } from '@lakegrep/spark/internal';
import { jsonSource, useScratch } from '@lakegrep/test-kit';
import { expect, test, vi } from 'vitest';

const scratch = useScratch();

test("three waves come back in order, and the fullest fit Spark's default heap", async () => {
  const table = scratch();
  const rows = Array.from({ length: 3000 }, (_, id) => ({ id, msg: 'needle'.padEnd(1000, '.') }));
  await load([jsonSource(rows)], { into: table });
  const { tasks } = await planSearch(await openContext(table, {}), 'needle', {});
  // A task of a full wave has room for 2 MiB, which is a little over 2,000 of these rows.
  const limits = Array.from({ length: 66 }, (_, at) => (at === 40 ? 3000 : 2000 - at));

  for (const [name, value] of Object.entries(peerEnvironment())) vi.stubEnv(name, value);
  const cluster = new SparkCluster({
    master: 'local[2]',
    settings: SPARK_SETTINGS,
    onWarning: ({ message }) => expect.fail(message),
  });
  const waves = [];
  const limited = limits.map((limit) => ({ ...tasks[0], wants: 'jsonl', limit }));
  for await (const results of cluster.run(limited)) {
    const linesIn = (batches) => Buffer.concat(batches).toString().split('\n').length - 1;
    waves.push(results.map(({ rows }) => (rows ? linesIn(rows.batches) : 'too many')));
  }
  expect(waves.map(({ length }) => length)).toEqual([32, 32, 2]);
  expect(waves.flat()).toEqual(limits.with(40, 'too many'));
});

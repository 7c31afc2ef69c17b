import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { useScratch } from '@lakegrep/test-kit';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { BIN, lakegrep } from './processes.js';

const scratch = useScratch();
beforeEach(() => void vi.stubEnv('LAKEGREP_HOME', scratch('home')));

const load = (into, message) =>
  lakegrep(['load', '--into', into], { input: `${JSON.stringify({ message })}\n` });
const printed = (stdout) => ({ status: 0, stdout, stderr: '' });

test('it says what is due, does it, and then finds nothing', () => {
  const table = scratch();
  load(table, 'first');
  lakegrep(['index', 'create', 'ix', table]);
  load(table, 'second');
  expect(lakegrep(['maintain', table, '--dry-run'])).toEqual(
    printed(`${table}: due: add 1 file to index ix\n`),
  );
  expect(lakegrep(['maintain', table])).toEqual(
    printed(`${table}: done: add 1 file to index ix\n`),
  );
  expect([lakegrep(['maintain', table]), lakegrep(['maintain'])]).toEqual(
    Array(2).fill(printed('Nothing is due.\n')),
  );
  expect(lakegrep(['maintain', scratch()])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('[TABLE_NOT_FOUND]'),
  });
});

test("a new schema's table is loaded, indexed, searched and watched by name, through its catalog", async () => {
  const table = 'main.s.logs';
  lakegrep(['sql', "CREATE SCHEMA s WITH DBPROPERTIES ('upgrades.catalogCommits' = true)"]);
  load(table, 'first');
  lakegrep(['index', 'create', 'ix', table]);
  const { location, tableFeatures } = JSON.parse(
    lakegrep(['sql', `DESCRIBE DETAIL ${table}`]).stdout,
  );
  expect(tableFeatures).toEqual(
    expect.arrayContaining(['catalogManaged', 'rowTracking', 'v2Checkpoint']),
  );

  const child = spawn(process.execPath, [BIN, 'maintain', '--watch', '--interval', '0.1']);
  onTestFinished(() => void child.kill('SIGKILL'));
  const ended = once(child, 'exit');
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  for (const message of ['second', 'third']) {
    load(table, message);
    // The watcher may find the commit before the load has backfilled it.
    const first = (await lines.next()).value;
    const isBackfill = first === `${table}: done: backfill 1 commit`;
    expect(isBackfill ? (await lines.next()).value : first).toBe(
      `${table}: done: add 1 file to index ix`,
    );
  }
  child.kill('SIGINT');
  expect(await ended).toEqual([130, null]);
  expect(lakegrep(['search', 'third', table])).toEqual(printed('{"message":"third"}\n'));
  expect(lakegrep(['cat', location])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('catalogManaged'),
  });
});

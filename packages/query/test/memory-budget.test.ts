import { availableParallelism } from 'node:os';
import { setImmediate as tick } from 'node:timers/promises';
import { collect } from '@lakegrep/core/internal';
import { idsOf, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { FastLane, MemoryBudget } from '../src/internal.js';
import { openContext, tableIn } from '../src/internal-open.js';
import { append, logRows, open, requestId } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const FILES = 6;
const FILE_ROWS = 4000;
let location;

beforeAll(async () => {
  location = scratch();
  for (let file = 0; file < FILES; file++)
    await append(location, logRows(FILE_ROWS, file * FILE_ROWS));
  await (await open(location)).createIndex('ix', { columns: ['msg'] });
});

async function under(budget, at = location) {
  return tableIn({ ...(await openContext(at, {})), budget });
}

const textOf = (chunks) => Buffer.concat(chunks).toString();

/** A function that stalls for as long as it takes a search to give its memory back. */
function staller(budget) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  return async () => {
    vi.advanceTimersByTime(1100);
    while (budget.usedBytes > 0) await tick();
  };
}

test.each([
  ['every row', (table) => table.cat()],
  ['a limit', (table) => table.cat({ limit: FILE_ROWS + 1234 })],
  ['a scan', (table) => table.search('shard 1', { select: ['msg', 'id'] })],
  [
    'an indexed search',
    (table) => table.search('request a[0-7]', { mode: 'regex', columns: ['msg'] }),
  ],
])(
  'a search that gives its memory back after each batch loses and repeats no row: %s',
  async (_, search) => {
    const plain = search(await open(location));
    const expected = textOf(await collect(plain.jsonLines()));
    const budget = new MemoryBudget(64 << 20);
    const results = search(await under(budget));
    const stall = staller(budget);
    const chunks = [];
    for await (const chunk of results.jsonLines()) {
      expect(budget.usedBytes).toBeGreaterThan(0);
      expect(chunk.length).toBeLessThan(128 << 10);
      chunks.push(chunk);
      await stall();
    }
    expect(chunks.length).toBeGreaterThan(3);
    expect(textOf(chunks)).toBe(expected);
    expect(results.stats.rowsMatched).toBe(plain.stats.rowsMatched);
    expect(budget.usedBytes).toBe(0);
  },
);

test('a budget bounds what is read ahead, and a consumer that stalls keeps no other waiting', async () => {
  const budget = new MemoryBudget(1);
  const table = await under(budget);
  const stalled = table.cat();
  const chunks = stalled.jsonLines();
  const first = (await chunks.next()).value;
  const whole = table.cat();
  const [others, count] = await Promise.all([collect(whole.jsonLines()), table.count('shard 1')]);
  expect(count).toBe(await (await open(location)).count('shard 1'));
  const unbounded = (await open(location)).cat();
  await unbounded.jsonLines().next();
  expect(stalled.stats.rowsMatched).toBe(FILE_ROWS);
  expect(unbounded.stats.rowsMatched).toBeGreaterThan(2 * FILE_ROWS);

  expect(textOf([first, ...(await collect(chunks))])).toBe(textOf(others));
  expect(budget.usedBytes).toBe(0);
});

test('a search that waits for memory can be aborted, and one that fails gives its memory back', async () => {
  const budget = new MemoryBudget(1);
  const table = await under(budget);
  await budget.take(1);
  const controller = new AbortController();
  const waiting = table.count('shard', { signal: controller.signal });
  await vi.waitUntil(() => budget.hasWaiters, { timeout: 60_000 });
  controller.abort(new Error('enough'));
  await expect(waiting).rejects.toThrow('enough');
  budget.giveBack(1);

  const onProgress = () => {
    throw new Error('broken');
  };
  await expect(collect(table.cat({ onProgress }).jsonLines())).rejects.toThrow('broken');
  expect([budget.usedBytes, budget.hasWaiters]).toEqual([0, false]);
});

test('a search that follows and resumes does not take moved rows for new ones', async () => {
  const followed = scratch();
  await append(followed, logRows(3000));
  const budget = new MemoryBudget(64 << 20);
  const results = (await under(budget, followed)).cat({ follow: true, limit: 4501 });
  await results.shape();
  await deltalake('update', {
    table: followed,
    where: 'id % 2 = 0',
    values: { detail: 'changed' },
  });
  const stall = staller(budget);
  const rows = [];
  for await (const batch of results.textRows()) {
    if (rows.push(...batch) === 4500) await append(followed, logRows(1, 3000));
    await stall();
  }
  const later = rows.slice(3000).map(([id]) => Number(id));
  expect(later.sort((a, b) => a - b)).toEqual(Array.from({ length: 1501 }, (_, at) => 2 * at));
});

describe('a fast lane', () => {
  const REGEX = { mode: 'regex', columns: ['msg'] };

  /** Each `call` has a lane of its own. `left` lists those that have left theirs. */
  async function lanes(at = location) {
    const context = await openContext(at, {});
    const small = new MemoryBudget(64 << 20);
    const budget = new MemoryBudget(1 << 30);
    const left = [];
    const call = (name, lane = () => undefined) => {
      const fastLane = new FastLane(small, async () => void left.push([name, small.usedBytes]));
      lane(fastLane);
      return tableIn({ ...context, budget, fastLane });
    };
    return { small, budget, left, call };
  }

  test('is for lookups and low limits, which need no memory that large searches wait for', async () => {
    const long = scratch();
    await append(
      long,
      logRows(280_000).map((row) => ({ ...row, key: requestId(-row.id) })),
    );
    await (await open(long)).createIndex('ix', { columns: ['msg'] });
    const { budget, left, call } = await lanes(long);
    await budget.take(1 << 30);
    const large = Promise.all([
      call('common').count('request', { columns: ['msg'] }),
      call('scan').count(requestId(5), { useIndex: false }),
      call('regex').count(`${requestId(5)}.*`, REGEX),
    ]);
    await vi.waitUntil(() => left.length === 3, { timeout: 60_000 });
    expect(await call('lookup').count(requestId(5), { columns: ['msg'] })).toBe(1);
    expect(await idsOf(call('limit').cat({ limit: 2 }))).toEqual([0, 1]);
    expect(left.map(([name]) => name).sort()).toEqual(['common', 'regex', 'scan']);
    budget.giveBack(1 << 30);
    expect(await large).toEqual([280_000, 1, 1]);
  });

  test('is left, with no memory held and no row lost, by a search that reads more than it planned', async () => {
    const { small, budget, left, call } = await lanes();
    const table = call('growing', (lane) => lane.spend(62 << 20));
    const chunks = table.cat().jsonLines();
    const first = (await chunks.next()).value;
    expect([left, budget.usedBytes]).toEqual([[], 0]);
    const all = textOf([first, ...(await collect(chunks))]);
    expect(all).toBe(textOf(await collect((await open(location)).cat().jsonLines())));
    expect([left, small.usedBytes, budget.usedBytes]).toEqual([[['growing', 0]], 0, 0]);
  });

  test('does not queue behind the native calls of large searches', async () => {
    const { left, call } = await lanes();
    const searches = 8 * availableParallelism();
    const controller = new AbortController();
    let tasksDone = 0;
    const options = { ...REGEX, signal: controller.signal, onProgress: () => tasksDone++ };
    const heavy = Array.from({ length: searches }, () =>
      call('heavy').count('(?:[a-m].{0,40}[n-z].{0,40}){3}[^ -~]', options),
    );
    await vi.waitUntil(() => left.length === searches && tasksDone > 0, { timeout: 60_000 });
    const before = tasksDone;
    expect(await call('lookup').count(requestId(5), { columns: ['msg'] })).toBe(1);
    // Each of them has several tasks on the threads already.
    expect(tasksDone - before).toBeLessThan(searches);
    controller.abort();
    await Promise.allSettled(heavy);
  });

  test('is given the event loop after each batch of the large searches', async () => {
    const { call } = await lanes();
    let iteration = 0;
    let timer = setImmediate(function count() {
      iteration++;
      timer = setImmediate(count);
    });
    onTestFinished(() => clearImmediate(timer));
    const seenIn = [];
    const read = async () => {
      const batches = call('large').search('.', REGEX).jsonLines();
      while (!(await batches.next()).done) seenIn.push(iteration);
    };
    await Promise.all([read(), read()]);
    expect(seenIn.length).toBeGreaterThan(4 * FILES);
    expect(new Set(seenIn).size).toBe(seenIn.length);
  });
});

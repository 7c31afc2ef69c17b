import { setImmediate as tick } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { collect, flatMapOrdered, mapOrdered } from '../src/concurrency.js';

const numbers = [...Array(20).keys()];

/** Work in which earlier items take longer, and which counts how much is going on. */
function countedWork() {
  const counts = { started: 0, running: 0, most: 0 };
  const work = async (item) => {
    counts.started++;
    counts.most = Math.max(counts.most, ++counts.running);
    for (let wait = item; wait < numbers.length; wait++) await tick();
    counts.running--;
    return item;
  };
  return { counts, work };
}

test('gives results in order, with the width in use and never passed', async () => {
  const { counts, work } = countedWork();
  expect(await collect(mapOrdered(numbers, { width: 4 }, work))).toEqual(numbers);
  expect(counts.most).toBe(4);
});

test('leaves no work running once the consumer stops', async () => {
  const { counts, work } = countedWork();
  const results = mapOrdered(numbers.toReversed(), { width: 4 }, work);
  await results.next();
  await results.return();
  expect(counts).toMatchObject({ started: 4, running: 0 });
});

test('ramping up starts one item for a consumer that wants one', async () => {
  const { counts, work } = countedWork();
  await mapOrdered(numbers, { width: 4, rampUp: true }, work).next();
  expect(counts.started).toBe(1);
});

test('throws a failure in its turn', async () => {
  const { work } = countedWork();
  const failing = (item) => (item === 2 ? Promise.reject(new Error('two')) : work(item));
  const results = mapOrdered(numbers, { width: 4 }, failing);
  expect([(await results.next()).value, (await results.next()).value]).toEqual([0, 1]);
  await expect(results.next()).rejects.toThrow('two');
});

test('flattens in order, over items with no results', async () => {
  const repeated = flatMapOrdered([2, 0, 1, 3], { width: 3 }, async function* (count) {
    yield* Array(count).fill(count);
  });
  expect(await collect(repeated)).toEqual([2, 2, 1, 3, 3, 3]);
});

// What a cold search costs on a distant store, at two sizes. Each range counts as a request here,
// though a store joins those that lie close together.
import { LocalStore } from '@lakegrep/storage';
import { idsOf, useDeltalake, useScratch } from '@lakegrep/test-kit';
import { beforeAll, expect, test } from 'vitest';
import { Days, MARKED, oneDay, SCALED, writeDayFiles } from './days.js';
import { inRounds } from './in-rounds.js';
import { open, requestId } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const tables = { 5: scratch(), 500: scratch() };

beforeAll(async () => {
  const files = scratch('days');
  await writeDayFiles(files, deltalake);
  for (const [days, location] of Object.entries(tables)) {
    new Days(location, files).add(0, Number(days));
    await (await open(location)).createIndex('ix', SCALED);
  }
});

async function costOf(days, id, options) {
  const disk = new LocalStore();
  const cost = { requests: 0, indexBytes: 0 };
  const far = {};
  for (const method of ['read', 'readRanges', 'stat', 'list']) {
    far[method] = (location, ranges) => {
      cost.requests += method === 'readRanges' ? ranges.length : 1;
      for (const { length } of location.includes('/segment-') ? ranges : [])
        cost.indexBytes += length;
      return disk[method](location.replace('s3://far', ''), ranges);
    };
  }
  const store = inRounds(far);
  const ids = await idsOf(
    (await open(`s3://far${tables[days]}`, { store, firstReadAsOpened: true })).search(
      requestId(id),
      options,
    ),
  );
  expect(ids).toEqual(id === MARKED.id ? [id] : []);
  return { ...cost, rounds: store.rounds };
}

test.concurrent.for([
  [5, 'an absent id', -1, {}, { requests: 16, kibibytes: 40, rounds: 4 }],
  [5, 'an id', MARKED.id, {}, { requests: 18, kibibytes: 40, rounds: 6 }],
  [500, 'an absent id', -1, {}, { requests: 75, kibibytes: 450, rounds: 4 }],
  [500, 'an id', MARKED.id, {}, { requests: 75, kibibytes: 450, rounds: 6 }],
  [
    500,
    'an id in one day',
    MARKED.id,
    oneDay(MARKED.day),
    { requests: 31, kibibytes: 170, rounds: 6 },
  ],
])('in %i days, %s', async ([days, , id, options, most]) => {
  const { requests, indexBytes, rounds } = await costOf(days, id, options);
  expect(requests).toBeLessThanOrEqual(most.requests);
  expect(indexBytes).toBeLessThanOrEqual(most.kibibytes << 10);
  expect(rounds).toBeLessThanOrEqual(most.rounds);
});

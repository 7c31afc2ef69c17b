import { beforeEach, expect, test, vi } from 'vitest';
import { Retry, retrying } from '../src/retry.js';

const waits = vi.hoisted(() => []);
vi.mock('node:timers/promises', () => ({
  setTimeout: async (ms, _, { signal }) => {
    signal?.throwIfAborted();
    waits.push(ms);
  },
}));
beforeEach(() => void (waits.length = 0));

const POLICY = { attempts: 5, firstWaitMs: 100, maxWaitMs: 400 };

const alwaysFailing = (details, policy = POLICY) =>
  retrying(policy, async () => {
    throw new Retry((attempts) => new Error(`gave up after ${attempts}`), details);
  });

test('the wait doubles up to its limit, less a random part of up to half', async () => {
  await expect(alwaysFailing()).rejects.toThrow('gave up after 5');
  const shares = [100, 200, 400, 400].map((most, at) => waits[at] / most);
  expect(waits).toHaveLength(4);
  expect(shares.filter((share) => share < 0.5 || share > 1)).toEqual([]);
});

test.each([
  ['7', 7000],
  ['Thu, 01 Jan 2026 00:00:09 GMT', 9000],
  ['Wed, 31 Dec 2025 00:00:00 GMT', 0],
  ['86400', 60_000],
  ['soon', 0],
])('Retry-After: %s adds %i ms', async (retryAfter, added) => {
  vi.useFakeTimers({ now: Date.UTC(2026, 0, 1), toFake: ['Date'] });
  const policy = { attempts: 2, firstWaitMs: 0, maxWaitMs: 0 };
  await expect(
    alwaysFailing({ retryAfter }, policy).finally(() => vi.useRealTimers()),
  ).rejects.toThrow('gave up');
  expect(waits).toEqual([added]);
});

test('a server that cannot be reached is reported sooner', async () => {
  await expect(alwaysFailing({ isUnreachable: true })).rejects.toThrow('gave up after 3');
});

test('a success, any other error or an abort ends the retries', async () => {
  let calls = 0;
  const second = async () => (++calls < 2 ? Promise.reject(new Retry(() => 'unused')) : 'done');
  expect(await retrying(POLICY, second)).toBe('done');
  await expect(retrying(POLICY, () => Promise.reject(new Error('refused')))).rejects.toThrow(
    'refused',
  );
  const signal = AbortSignal.abort(new Error('stopped'));
  await expect(alwaysFailing({}, { ...POLICY, signal })).rejects.toThrow('stopped');
  expect(waits).toHaveLength(1);
});

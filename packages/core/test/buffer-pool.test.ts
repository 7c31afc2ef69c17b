import { expect, test } from 'vitest';
import { borrowBuffer, recycle } from '../src/buffer-pool.js';

test('memory is lent again only after it is given back, and only once', () => {
  const first = borrowBuffer(100_000);
  expect(first.length).toBe(100_000);
  expect(borrowBuffer(100_000).buffer).not.toBe(first.buffer);
  recycle(first);
  recycle(first);
  const second = borrowBuffer(70_000);
  const third = borrowBuffer(70_000);
  expect(second.buffer === first.buffer).toBe(true);
  expect(third.buffer === first.buffer).toBe(false);
});

test('a view of lent memory, or memory from elsewhere, is not taken', () => {
  const lent = borrowBuffer(1 << 15);
  const foreign = new Uint8Array(1 << 15);
  recycle(lent.subarray());
  recycle(foreign);
  expect([lent.buffer, foreign.buffer].includes(borrowBuffer(1 << 15).buffer)).toBe(false);
});

test.each([0, 1, 2 ** 24, 2 ** 24 + 1])('%i bytes can be borrowed', (length) => {
  expect(borrowBuffer(length).length).toBe(length);
});

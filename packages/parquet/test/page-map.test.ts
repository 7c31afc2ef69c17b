import { union } from '@lakegrep/core/internal/search';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PageMap } from '../src/page-map.js';

// A dictionary of 50 bytes, then five pages of 100 bytes and 10 rows.
const starts = [0, 1, 2, 3, 4].map((page) => ({ offset: 54 + 100 * page, firstRow: 10 * page }));
const pages = new PageMap({ offset: 4, length: 550 }, 50, starts);

test('covers rows with whole pages', () => {
  expect(pages.dictionary).toEqual({ offset: 4, length: 50 });
  expect(pages.cover({ start: 15, end: 30 })).toEqual({
    rows: { start: 10, end: 30 },
    bytes: { offset: 154, length: 200 },
  });
  expect(pages.boundaries({ start: 35, end: 50 })).toEqual([30, 40, 50]);
});

test('cuts by the budget, and takes one page however small that is', () => {
  const ends = (budget) =>
    [...pages.cut([{ start: 0, end: 50 }], () => budget)].map(({ end }) => end);
  expect(ends(250)).toEqual([20, 40, 50]);
  expect(ends(0)).toEqual([10, 20, 30, 40, 50]);
});

test('cuts hold every wanted row, touch no other page, and share none', () => {
  const range = fc
    .tuple(fc.nat(49), fc.nat(15))
    .map(([start, n]) => ({ start, end: Math.min(50, start + n) }));
  const pagesOf = ({ start, end }) =>
    starts.filter((p) => p.firstRow < end && start < p.firstRow + 10);
  const property = fc.property(fc.array(range).map(union), fc.nat(600), (wanted, budget) => {
    const cuts = [...pages.cut(wanted, () => budget)];
    expect(union([...cuts, ...wanted])).toEqual(union(cuts));
    expect(cuts.flatMap(pagesOf)).toEqual([...new Set(wanted.flatMap(pagesOf))]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('refuses pages that do not add up', () => {
  expect(() => new PageMap({ offset: 4, length: 550 }, 30, starts)).toThrow('do not add up');
  expect(() => new PageMap({ offset: 4, length: 550 }, 50, starts.slice(1))).toThrow(
    'do not add up',
  );
  expect(() => new PageMap({ offset: 4, length: 550 }, 50, [])).toThrow('do not add up');
});

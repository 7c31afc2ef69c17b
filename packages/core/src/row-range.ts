import { present } from './errors.js';

/** The rows from `start` up to, but not including, `end`. */
export interface RowRange {
  readonly start: number;
  readonly end: number;
}

/** Ranges that ascend and neither overlap nor touch. */
export type RowRanges = readonly RowRange[];

export function overlaps(a: RowRange, b: RowRange): boolean {
  return a.start < b.end && b.start < a.end;
}

/** Joins ranges given in any order. */
export function union(ranges: readonly RowRange[]): RowRanges {
  const joined: { start: number; end: number }[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else if (start < end) joined.push({ start, end });
  }
  return joined;
}

export function intersection(left: RowRanges, right: RowRanges): RowRanges {
  const shared: RowRange[] = [];
  let i = 0;
  let j = 0;
  for (let a = left[0], b = right[0]; a && b; a = left[i], b = right[j]) {
    if (overlaps(a, b)) {
      shared.push({ start: Math.max(a.start, b.start), end: Math.min(a.end, b.end) });
    }
    if (a.end < b.end) i++;
    else j++;
  }
  return shared;
}

export function shift({ start, end }: RowRange, by: number): RowRange {
  return { start: start + by, end: end + by };
}

/** The range from the first to the last of `rows`, which must be ascending and not empty. */
export function spanOf(rows: Uint32Array): RowRange {
  return { start: present(rows[0]), end: present(rows.at(-1)) + 1 };
}

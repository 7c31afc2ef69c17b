// A segment sorts its files by time, in seconds since 1970. A time only says where to look for a
// file, so a wrong time causes a scan but never a missed row.
import { json, partitionPoint } from '@lakegrep/core/internal';

/** The time of a file that has none. It sorts first, and JSON writes it as null. */
export const NO_TIME = -Infinity;

/** The first and the last time of some files. */
export type TimeSpan = readonly [first: number, last: number];

export function byTime(a: { readonly time: number }, b: { readonly time: number }): number {
  return a.time - b.time || 0;
}

/** Whether one of `times`, which ascend, is in the span. With no list, every time is wanted. */
export function isWanted([first, last]: TimeSpan, times: readonly number[] | undefined): boolean {
  return !times || (times[partitionPoint(times, (time) => time < first)] ?? Infinity) <= last;
}

export function parseStoredTime(value: unknown, name: string): number {
  if (value !== null && typeof value !== 'number') throw new json.ShapeError(name, 'a time');
  return value ?? NO_TIME;
}

export function parseTimeSpan(value: unknown, name: string): TimeSpan {
  const [first, last] = json.list(value, name, parseStoredTime);
  if (first === undefined || last === undefined) throw new json.ShapeError(name, 'a pair of times');
  return [first, last];
}

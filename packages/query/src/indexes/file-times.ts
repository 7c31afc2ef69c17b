// An index sorts its files by one time column, so that a time range maps to a contiguous part of the index.
import type { DataFile, Field, FieldKey } from '@lakegrep/core';
import { floorDivide, parseTime } from '@lakegrep/core/internal';
import { keyOf } from '@lakegrep/core/internal/search';
import { type Manifest, NO_TIME } from '@lakegrep/index-format/internal';
import { timeColumns } from '../search/time-range.js';

/** Returns the time by which an index sorts a file. */
export type TimeOf = (file: DataFile) => number;

/** Chooses a partition column whose value in `sample` parses as a time, or else the first time column. */
export function chooseTimeKey(schema: readonly Field[], sample: DataFile): FieldKey | undefined {
  const isTime = ({ name }: Field): boolean =>
    parseTime(sample.constants.get(name) ?? '') !== undefined;
  const field = schema.find(isTime) ?? timeColumns(schema)[0];
  return field && [keyOf(field)];
}

/** Returns undefined if the index has no time column, or the table no longer has that column. */
export function timesBy(
  { timeKey }: Pick<Manifest, 'timeKey'>,
  schema: readonly Field[],
): TimeOf | undefined {
  const field = timeKey && schema.find((each) => keyOf(each) === timeKey[0]);
  if (!field) return undefined;
  // Neighbouring files mostly share their partition value.
  let last: { readonly constant: string; readonly time: number } | undefined;
  return (file) => {
    const constant = file.constants.get(field.name);
    if (constant === undefined) return inSeconds(file.timeBounds?.(field)?.min);
    if (constant === null) return NO_TIME;
    if (last?.constant !== constant) last = { constant, time: inSeconds(parseTime(constant)) };
    return last.time;
  };
}

/** Whole seconds are the same however finely a writer recorded the bound. */
function inSeconds(micros: bigint | undefined): number {
  return micros === undefined ? NO_TIME : Number(floorDivide(micros, 1_000_000n));
}

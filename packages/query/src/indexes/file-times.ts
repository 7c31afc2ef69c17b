// An index keeps files in the order of one column's times, so that a range of times is a part of it.
import type { DataFile, Field, FieldKey } from '@lakegrep/core';
import { floorDivide, keyOf, parseTime } from '@lakegrep/core/internal';
import { type Manifest, NO_TIME } from '@lakegrep/index-format/internal';
import { timeColumns } from '../search/time-range.js';

/** A file's place in the order of an index. */
export type TimeOf = (file: DataFile) => number;

/** A partition column of times if `sample` has one, even as text, or else the first column of times. */
export function chooseTimeKey(schema: readonly Field[], sample: DataFile): FieldKey | undefined {
  const isTime = ({ name }: Field): boolean =>
    parseTime(sample.constants.get(name) ?? '') !== undefined;
  const field = schema.find(isTime) ?? timeColumns(schema)[0];
  return field && [keyOf(field)];
}

/** Undefined if the index has no such column, or the table no longer does. */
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

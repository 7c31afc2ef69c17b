// What the partition columns that are generated from a time column say of a file's times.
import type { DataFile, Field, FileFilter, TimeBounds } from '@lakegrep/core';
import { findByName, parseTime } from '@lakegrep/core/internal';
import type { DeltaStruct } from '../delta-schema.js';
import { CALENDAR, type TimeExpression, timeExpressionOf } from './time-expression.js';

const HOUR = 3_600_000_000n;
/** A writer works out dates in its session's time zone, which the log does not record. No zone is further from UTC. */
const ANY_ZONE = 18n * HOUR;
const MOST_HOURS = { year: 366n * 24n, month: 31n * 24n, week: 7n * 24n, day: 24n, hour: 1n };

interface TimePartition {
  readonly field: Field;
  readonly expression: TimeExpression;
}

export class TimePartitions {
  /** Equal for tables whose partitions say the same. */
  readonly key: string;
  readonly #all: readonly TimePartition[];

  constructor({ fields }: DeltaStruct, partitions: readonly Field[]) {
    this.#all = partitions.flatMap((field) => {
      const stored = findByName(fields, field.name);
      const expression = stored && timeExpressionOf(stored, fields);
      return expression ? { field, expression } : [];
    });
    this.key = JSON.stringify(this.#all);
  }

  /** Returns bounds on `source` in a file with these partition values, if they give any. */
  boundsOf(source: Field, constants: DataFile['constants']): TimeBounds | undefined {
    const numbers: (number | undefined)[] = [];
    const bounds: TimeBounds[] = [];
    for (const { field, expression } of this.#from(source)) {
      const value = constants.get(field.name);
      if (!value) return undefined;
      if (expression.kind === 'start')
        bounds.push(...fromStart(value, expression.unit, source, field));
      else if (expression.kind === 'text') bounds.push(...fromCalendar(numbersIn(value), source));
      else if (/^\d{1,4}$/.test(value)) numbers[CALENDAR.indexOf(expression.unit)] = Number(value);
    }
    bounds.push(...fromCalendar(numbers, source));
    return bounds.length > 0 ? bounds.reduce(overlap) : undefined;
  }

  /** Adds the ranges of partition values that follow from the filter's ranges of times. */
  narrowed(filter: FileFilter): FileFilter {
    if ('operands' in filter)
      return { ...filter, operands: filter.operands.map((each) => this.narrowed(each)) };
    if (filter.kind !== 'range') return filter;
    const implied = this.#from(filter.field).flatMap(({ field, expression }): FileFilter[] => {
      if (expression.kind !== 'start') return [];
      const margin = 2n * ANY_ZONE;
      const min = filter.min - MOST_HOURS[expression.unit] * HOUR - margin;
      return [{ kind: 'range', field, min, max: filter.max + margin }];
    });
    return implied.length > 0 ? { kind: 'and', operands: [filter, ...implied] } : filter;
  }

  #from({ name }: Field): TimePartition[] {
    return this.#all.filter(({ expression }) => expression.source.name === name);
  }
}

function fromStart(
  value: string,
  unit: keyof typeof MOST_HOURS,
  source: Field,
  partition: Field,
): TimeBounds[] {
  const start = parseTime(value);
  if (start === undefined) return [];
  const end = start + MOST_HOURS[unit] * HOUR;
  if (partition.type.kind !== 'timestamp') return [inAnyZone(start, end, source)];
  // An instant needs room only for a change of the clocks.
  const isInstant = source.type.kind === 'timestamp' && value.endsWith('Z') && unit === 'hour';
  // Otherwise one zone may have gone into the value, and another into its text.
  const margin = isInstant ? HOUR : 2n * ANY_ZONE;
  return [{ min: start - margin, max: end + margin }];
}

function numbersIn(text: string): number[] {
  const [, ...parts] = /^(\d{4})(?:\D?(\d\d))?(?:\D?(\d\d))?(?:\D?(\d\d))?$/.exec(text) ?? [];
  return parts.filter(Boolean).map(Number);
}

/** `numbers` are the year, month, day and hour. Those after a missing one say nothing. */
function fromCalendar(numbers: readonly (number | undefined)[], source: Field): TimeBounds[] {
  const missing = CALENDAR.findIndex((_, at) => numbers[at] === undefined);
  const known = numbers.slice(0, missing < 0 ? undefined : missing).map(Number);
  // `Date` reads a year below 100 as one of the 1900s.
  if ((known[0] ?? 0) < 100) return [];
  const micros = ([year = 0, month = 1, day = 1, hour = 0]: readonly number[]): bigint =>
    BigInt(Date.UTC(year, month - 1, day, hour)) * 1000n;
  const next = known.with(-1, (known.at(-1) ?? 0) + 1);
  return [inAnyZone(micros(known), micros(next), source)];
}

function inAnyZone(start: bigint, end: bigint, source: Field): TimeBounds {
  const margin = source.type.kind === 'timestamp' ? ANY_ZONE : 0n;
  return { min: start - margin, max: end - 1n + margin };
}

function overlap(a: TimeBounds, b: TimeBounds): TimeBounds {
  return { min: a.min > b.min ? a.min : b.min, max: a.max < b.max ? a.max : b.max };
}

import { type Field, LakegrepError, typeName } from '@lakegrep/core';
import {
  findByName,
  floorDivide,
  FOREVER,
  MICROS_PER_DAY,
  parseTime,
} from '@lakegrep/core/internal';
import type { TimeRange } from '@lakegrep/core/internal/search';
import type { ReadOptions } from './options.js';

export interface TimeFilter extends TimeRange {
  readonly field: Field;
}

const UNIT_SECONDS: Readonly<Record<string, number>> = {
  s: 1,
  m: 60,
  h: 3600,
  d: 86_400,
  w: 604_800,
};

/** Resolves ages such as `2h` once, so that the range does not move while a search follows a table. */
export function timeRangeOf({ since, until }: ReadOptions): TimeRange | undefined {
  if (since === undefined && until === undefined) return undefined;
  return {
    since: since === undefined ? -FOREVER : toMicros('since', since),
    until: until === undefined ? FOREVER : toMicros('until', until),
  };
}

export function timeFilter(
  schema: readonly Field[],
  range: TimeRange,
  name: string | undefined,
): TimeFilter {
  const field = timeColumn(schema, name);
  // A date counts if any of its day is in the range.
  const since =
    field.type.kind === 'date' && range.since < range.until
      ? floorDivide(range.since, MICROS_PER_DAY) * MICROS_PER_DAY
      : range.since;
  return { field, since: since < -FOREVER ? -FOREVER : since, until: range.until };
}

/** The table's `remembered` time column comes first, and timestamps come before dates. */
export function timeColumns(schema: readonly Field[], remembered?: string): Field[] {
  const ofKind = (start: string): Field[] =>
    schema.filter(({ type }) => type.kind.startsWith(start));
  const all = [...ofKind('timestamp'), ...ofKind('date')];
  return all.sort((a, b) => Number(b.name === remembered) - Number(a.name === remembered));
}

/** `need` starts the error for a table that has no obvious time column. */
export function timeColumn(
  schema: readonly Field[],
  name: string | undefined,
  need = 'A time range needs a time column to filter on',
): Field {
  const all = timeColumns(schema);
  const names = all.map((field) => field.name).join(', ');
  const advice = names
    ? `Choose the time column from ${names}.`
    : 'This table has no TIMESTAMP or DATE column.';
  if (name === undefined) {
    const [only, another] = all.filter(
      ({ type }) => type.kind !== 'date' || all[0]?.type.kind === 'date',
    );
    if (only && !another) return only;
    throw new LakegrepError('TIME_COLUMN_REQUIRED', `${need}. ${advice}`);
  }
  const field = findByName(schema, name);
  if (!field) throw new LakegrepError('COLUMN_NOT_FOUND', `There is no column ${name}. ${advice}`);
  if (all.includes(field)) return field;
  throw new LakegrepError(
    'TIME_COLUMN_REQUIRED',
    `Column ${name} is ${typeName(field.type)}. ${advice}`,
  );
}

export function sortingColumn(
  schema: readonly Field[],
  options: ReadOptions,
  remembered?: string,
): Field {
  return timeColumn(
    schema,
    options.timeColumn ?? remembered,
    'Newest first needs a time column to sort by',
  );
}

/** Whether a request goes by time, and the schema has no column that could serve it. */
export function lacksTime(schema: readonly Field[], options: ReadOptions): boolean {
  const { since, until, newest, timeColumn: name } = options;
  if ((since ?? until) === undefined && !newest) return false;
  return name === undefined ? timeColumns(schema).length === 0 : !findByName(schema, name);
}

function toMicros(option: string, value: unknown): bigint {
  const [, amount, unit = ''] =
    (typeof value === 'string' && /^(\d{1,6}(?:\.\d+)?)([smhdw])$/.exec(value)) || [];
  const ago = Number(amount) * 1000 * (UNIT_SECONDS[unit] ?? NaN);
  const millis = value instanceof Date ? value.getTime() : Date.now() - Math.round(ago);
  const micros = Number.isNaN(millis) ? parseTime(String(value)) : BigInt(millis) * 1000n;
  if (micros !== undefined) return micros;
  const detail = `${option} cannot be ${String(value)}. Use an age such as 90m, 2h or 7d, a date, or a time such as 2026-01-31T08:00:00Z.`;
  throw new LakegrepError('INVALID_ARGUMENT', detail);
}

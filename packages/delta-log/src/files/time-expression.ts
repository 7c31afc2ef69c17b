// Recognises the generation expressions that give a part of a time column.
import { findByName, unquoted } from '@lakegrep/core/internal';
import { type DeltaField, GENERATION } from '../delta-schema.js';

export const CALENDAR = ['year', 'month', 'day', 'hour'] as const;
export type CalendarUnit = (typeof CALENDAR)[number];

type Meaning =
  /** The date or time at which the unit starts, as from `CAST(ts AS DATE)`. */
  | { readonly kind: 'start'; readonly unit: CalendarUnit | 'week' }
  /** One number of the calendar, as from `MONTH(ts)`. */
  | { readonly kind: 'number'; readonly unit: CalendarUnit }
  /** Text with the year and the numbers after it, in order, as from `DATE_FORMAT(ts, 'yyyy-MM')`. */
  | { readonly kind: 'text' };

export type TimeExpression = Meaning & { readonly source: DeltaField };

const COLUMN = '(?<column>`(?:[^`]|``)+`|\\w+)';
const QUOTED = `['"](?<text>[^'"]*)['"]`;
const DATE_PATTERN = /^yyyy([-/]?MM([-/]?dd([-/ ]?HH)?)?)?$/;
const DAY: Meaning = { kind: 'start', unit: 'day' };
const UNITS: Readonly<Record<string, CalendarUnit>> = {
  year: 'year',
  yyyy: 'year',
  yy: 'year',
  month: 'month',
  mon: 'month',
  mm: 'month',
  day: 'day',
  dd: 'day',
  dayofmonth: 'day',
  hour: 'hour',
};

/** A space in a form stands for any amount of white space. */
const FORMS = Object.entries<(text: string) => Meaning | undefined>({
  [`cast \\( ${COLUMN}\\s+as\\s+date \\)`]: () => DAY,
  [`${COLUMN} :: date`]: () => DAY,
  [`(?:to_)?date \\( ${COLUMN} \\)`]: () => DAY,
  [`date_trunc \\( ${QUOTED} , ${COLUMN} \\)`]: startOf,
  [`trunc \\( ${COLUMN} , ${QUOTED} \\)`]: (text) =>
    /^(day|dd|hour)$/i.test(text) ? undefined : startOf(text),
  [`date_format \\( ${COLUMN} , ${QUOTED} \\)`]: (text) =>
    DATE_PATTERN.test(text) ? { kind: 'text' } : undefined,
  [`(?<text>year|month|day|dayofmonth|hour) \\( ${COLUMN} \\)`]: (text) => {
    const unit = UNITS[text.toLowerCase()];
    return unit && { kind: 'number', unit };
  },
}).map(([form, read]) => ({ form: `^ ${form} $`.replaceAll(' ', '\\s*'), read }));

/** Returns undefined unless the field is generated from a date or a time among `siblings`, in a known form. */
export function timeExpressionOf(
  { metadata }: DeltaField,
  siblings: readonly DeltaField[],
): TimeExpression | undefined {
  const expression = metadata[GENERATION];
  if (typeof expression !== 'string') return undefined;
  for (const { form, read } of FORMS) {
    const { column, text = '' } = new RegExp(form, 'i').exec(expression)?.groups ?? {};
    const source = column === undefined ? undefined : findByName(siblings, unquoted(column));
    const meaning = source && isTime(source) ? read(text) : undefined;
    if (source && meaning) return { ...meaning, source };
  }
  return undefined;
}

function startOf(text: string): Meaning | undefined {
  const name = text.toLowerCase();
  if (name === 'week') return { kind: 'start', unit: name };
  const unit = Object.hasOwn(UNITS, name) && name !== 'dayofmonth' ? UNITS[name] : undefined;
  return unit && { kind: 'start', unit };
}

function isTime({ type }: DeltaField): boolean {
  return type === 'timestamp' || type === 'timestamp_ntz' || type === 'date';
}

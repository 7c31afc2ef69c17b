// Chooses where a file's records have their time, and which columns take it.
import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { checkAgrees, column } from '../columns/types.js';
import type { KnownColumns, TimeRule } from '../feed.js';
import type { FileContent } from '../files/content.js';
import type { TextLayout } from '../files/text-layout.js';
import type { ReadSettings } from '../options.js';
import type { LogFormat } from './log-format.js';
import { type Probe, probe } from './probe.js';
import { strftimeOf } from './time-format.js';

/** The column for a time that is not a column of its own in the records. */
const TIMESTAMP = 'timestamp';
const SAMPLE_BYTES = 64 << 10;
const DAY_MICROS = 86_400e6;

/** The keys that JSON and CSV logs commonly have their time in, best first. */
const TIME_KEYS = [
  /^@?timestamp$/i,
  /^time$/i,
  /^ts$/i,
  /^(event|log|date|asc)_?time$|^@?t$|^date$/i,
  /time|created|_at$/i,
];

interface Choice {
  readonly rule: TimeRule;
  readonly times: Probe['times'];
}

/** Without `described`, the time is looked for under the common keys. */
export function withTime(
  layout: TextLayout,
  { file, head }: FileContent,
  described: LogFormat | undefined,
  settings: ReadSettings,
  table: KnownColumns,
): TextLayout {
  const { timeColumn: asked, timeFormat: given = described?.timeFormat } = settings;
  const isText = ['text', 'log'].includes(layout.format.framing.kind);
  const text = head.subarray(layout.start);
  const sample = text.subarray(0, text.indexOf('\n', SAMPLE_BYTES) + 1 || undefined);
  const format = given === undefined ? undefined : strftimeOf(given);
  // A zone can be a day ahead of the clock that dated the file.
  const latest = Math.round(file.modifiedAt * 1000) + 2 * DAY_MICROS;
  const tried = (from: string): Choice => {
    const rule = { from, into: [], format, latest };
    return { rule, times: probe(sample, { ...layout.format, time: rule }).times };
  };

  const { keys, sound } = probe(sample, layout.format);
  const usual =
    described?.time ??
    (isText ? ['line'] : TIME_KEYS.flatMap((common) => keys.filter((key) => common.test(key))));
  const isKey = !isText || keys.some((key) => key.toLowerCase() === asked?.toLowerCase());
  const sources = asked !== undefined && isKey ? [asked] : usual;
  let choice: Choice | undefined;
  for (const from of sources) if (!choice?.times.count) choice = tried(from);
  if (!choice?.times.count && sound > 0) {
    const problem = `No time was found in the first records of ${file.name}${asked === undefined ? '' : `, for ${asked}`}.`;
    const advice = isText
      ? 'Give its spelling with --time-format, or --date-order.'
      : `Name its key with --time-column, and any unusual spelling with --time-format. The keys are ${keys.slice(0, 20).join(', ')}.`;
    if (asked !== undefined) throw ambiguousTime(problem, advice);
    return { ...layout, hints: { ...layout.hints, 'no time': `${problem} ${advice}` } };
  }
  return choice
    ? timed(
        layout,
        choice,
        columnFor(choice.rule.from, asked, keys, table),
        table,
        hintsOn(file.name, choice, layout),
      )
    : layout;
}

function ambiguousTime(problem: string, advice: string): LakegrepError {
  return new LakegrepError('LOAD_AMBIGUOUS_INPUT', `${problem} Nothing was loaded. ${advice}`);
}

function timed(
  layout: TextLayout,
  { rule, times }: Choice,
  name: string,
  table: KnownColumns,
  hints: TextLayout['hints'],
): TextLayout {
  // Files of several formats fill one column, so that a time range covers them all.
  const timeColumn = table.timeColumn ?? name;
  const own = rule.from === name || !table.timeColumn ? [name] : [];
  const into = [...new Set([...own, timeColumn])];
  // A line with a year says more about its neighbours than the file's date does.
  const latest = Math.min(rule.latest, (times.firstWithYear ?? Infinity) + 183 * DAY_MICROS);
  const time = { ...rule, into, latest };
  return {
    ...layout,
    // Records above the first time take that time.
    format: { ...layout.format, time, carry: { time: times.first ?? undefined } },
    fields: withTimeFields(layout.fields ?? [], into),
    timeColumn,
    hints: { ...layout.hints, ...hints },
  };
}

export function withTimeFields(fields: readonly Field[], names: readonly string[]): Field[] {
  const times = names.map((name) => column(name, 'timestamp'));
  const kept = fields.map((field) => findByName(times, field.name) ?? field);
  return [...kept, ...times.filter(({ name }) => !findByName(fields, name))];
}

/** A key is converted where it is, unless it is nested, or the table has it with another type. */
function columnFor(
  from: string,
  asked: string | undefined,
  keys: readonly string[],
  { columns }: KnownColumns,
): string {
  const isNested = from.includes('.') && !keys.includes(from);
  const isFree = (name: string): boolean =>
    (findByName(columns, name)?.type.kind ?? 'timestamp') === 'timestamp';
  const wanted = isNested
    ? TIMESTAMP
    : (asked ?? (from !== 'line' && isFree(from) ? from : TIMESTAMP));
  checkAgrees(columns, { path: [wanted], type: { kind: 'timestamp' } });
  return wanted;
}

function hintsOn(name: string, { times }: Choice, { format }: TextLayout): TextLayout['hints'] {
  return {
    ...(times.lacksZone &&
      !format.spelling?.timeZone && {
        'no zone': `Times in ${name} have no zone, and are taken as UTC. If they are local, use --time-zone.`,
      }),
    ...(times.lacksYear &&
      times.firstWithYear === null && {
        'no year': `Times in ${name} have no year, and are taken to be in the year before the file was last changed.`,
      }),
  };
}

// Chooses where a file's records have their time, and which columns take it.
import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { checkAgrees, column, withHint } from '../columns/types.js';
import type { KnownColumns, TimeRule } from '../feed.js';
import type { FileContent } from '../files/content.js';
import type { TextLayout } from '../files/text-layout.js';
import type { ReadSettings } from '../options.js';
import type { LogFormat } from './log-format.js';
import { type Probe, probe } from './probe.js';
import { TEXT_COLUMNS } from './text.js';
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
  /^(event|log|date|asc)_?time$|^@?t$/i,
  /^date time$/,
  /^date$|_timestamp$|^(created|logged|occurred|received)(_?at)?$/i,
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
  const usual = described?.time ?? (isText ? ['line'] : commonTimeKeys(keys));
  const isKey = !isText || keys.some((key) => key.toLowerCase() === asked?.toLowerCase());
  const sources = asked !== undefined && isKey ? [asked] : usual;
  const all = sources.map(tried);
  const [best, ...others] = all.filter(({ times }) => times.count > 0);
  if (!best && sound > 0) {
    const problem = `No time was found in the first records of ${file.name}${asked === undefined ? '' : `, for ${asked}`}.`;
    const advice = isText
      ? 'Give its spelling with --time-format, or --date-order.'
      : `Name its key with --time-column, and any unusual spelling with --time-format. The keys are ${keys.slice(0, 20).join(', ')}.`;
    if (asked !== undefined) throw ambiguousTime(problem, advice);
    return { ...layout, hints: { ...layout.hints, 'no time': `${problem} ${advice}` } };
  }
  const first = best ?? all[0];
  if (!first) return layout;
  const { from } = first.rule;
  const orFrom = others.map(({ rule }) => rule.from).filter((key) => key !== 'line');
  const choice = { ...first, rule: { ...first.rule, orFrom } };
  const isGuess = asked === undefined && !described?.time && !isText;
  const hints = {
    ...(isGuess && {
      [`time in ${from}`]: `The time of ${file.name} is taken from its key ${from}. To choose another, use --time-column.`,
    }),
    ...hintsOn(file.name, choice, layout),
  };
  const typed = [
    ...table.columns,
    ...(settings.schema ?? []),
    ...settings.hints.reduce(withHint, isText ? TEXT_COLUMNS : []),
  ];
  const isOwnKey = keys.includes(from) || !/[. ]/.test(from);
  return timed(
    layout,
    choice,
    columnFor(isOwnKey ? (asked ?? from) : TIMESTAMP, typed),
    table,
    hints,
  );
}

function commonTimeKeys(keys: readonly string[]): string[] {
  const hasPair = ['date', 'time'].every((name) => keys.some((key) => key.toLowerCase() === name));
  const all = hasPair ? [...keys, 'date time'] : keys;
  return TIME_KEYS.flatMap((common) => all.filter((key) => common.test(key)));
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
  const latest = Math.min(rule.latest, (datedNeighbour(times) ?? Infinity) + 183 * DAY_MICROS);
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

/** A column that has another type keeps its values, and the time gets a column of its own. */
function columnFor(wanted: string, typed: readonly Field[]): string {
  if ((findByName(typed, wanted)?.type.kind ?? 'timestamp') === 'timestamp') return wanted;
  checkAgrees(typed, { path: [TIMESTAMP], type: { kind: 'timestamp' } });
  return TIMESTAMP;
}

/** Where most lines have a year, they say more about the others than the file's date does. */
function datedNeighbour({ count, withoutYear, firstWithYear }: Probe['times']): number | null {
  return withoutYear < count / 2 ? firstWithYear : null;
}

function hintsOn(name: string, { times }: Choice, { format }: TextLayout): TextLayout['hints'] {
  return {
    ...(times.lacksZone &&
      !format.spelling?.timeZone && {
        'no zone': `Times in ${name} have no zone, and are taken as UTC. If they are local, use --time-zone.`,
      }),
    ...(times.withoutYear > 0 &&
      datedNeighbour(times) === null && {
        'no year': `Times in ${name} have no year, and are taken to be within the 12 months up to the file's last change.`,
      }),
  };
}

// Finds a CSV file's delimiter, and any title above its header, from its first rows.
import type { Field } from '@lakegrep/core';
import { findByName, groupBy, present } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { LoadSettings } from '../options.js';
import type { FileContent } from './content.js';
import { type QuoteStyle, quotingOf } from './csv-census.js';
import { ambiguous } from './input-errors.js';

export type SampleRow = native.CsvRow;

interface Sample {
  readonly delimiter: string;
  readonly isSpaced: boolean;
  /** Those that are not empty. */
  readonly rows: readonly SampleRow[];
  /** The most common number of cells. */
  readonly width: number;
  /** The share of the rows that have that width, if it makes a table. */
  readonly score: number;
}

/** A number or a date, which a column is seldom called. */
export const VALUE = /^\s*[-+]?\d[\d\s.,:/TZ+-]*$/;

/** Text seldom has tabs, so a tab wins a tie. */
const DELIMITERS = ['\t', ',', ';', '|'];
const SAMPLE_ROWS = 200;

/** Whether the first row has nothing but the names of columns that the table has. */
export function startsWithHeader(
  { rows: [first] }: Pick<Sample, 'rows'>,
  known: readonly Field[],
): boolean {
  return (
    filled(first) > 1 &&
    present(first).cells.every((cell) => !cell.trim() || findByName(known, cell.trim()))
  );
}

export function bestSample(
  content: FileContent,
  start: number,
  known: readonly Field[],
  settings: LoadSettings,
): Sample {
  const { delimiter: given, quote, escape } = settings;
  if (given) return sampleOf(content, start, given, settings);
  const samples = DELIMITERS.filter((each) => each !== quote && each !== escape).map((each) =>
    sampleOf(content, start, each, settings),
  );
  const familiar = samples.find((sample) => startsWithHeader(sample, known));
  if (familiar) return familiar;
  const [first, second] = samples.sort(byFit);
  const { delimiter, score } = present(first);
  // With no table in sight there is one column, which a tab leaves whole.
  if (score === 0 || delimiter === '\t' || !second || byFit(present(first), second) < 0)
    return present(first);
  throw ambiguous(
    `The rows of ${content.file.name} can be split at '${delimiter}' as well as at '${second.delimiter}'`,
    `--delimiter '${second.delimiter}' or --delimiter '${delimiter}'`,
  );
}

/** The better comes first. Under a wrong delimiter, a row's quoted first cell seems to have a stray quote. */
function byFit(a: Sample, b: Sample): number {
  const spoilt = ({ rows }: Sample): number =>
    badQuotes(rows.filter(({ cells }) => /^["']/.test(cells[0] ?? '')));
  return b.score - a.score || (a.score && spoilt(a) - spoilt(b));
}

function badQuotes(rows: readonly SampleRow[]): number {
  return rows.filter(({ badQuote }) => badQuote).length;
}

/** In whichever style of quoting spoils fewer. They end with a quote that is not closed. */
function firstRows(
  text: Buffer,
  delimiter: string,
  isSpaced: boolean,
  settings: LoadSettings,
): SampleRow[] {
  const read = (style: QuoteStyle): SampleRow[] => {
    const syntax = { delimiter: delimiter.charCodeAt(0), isSpaced, ...quotingOf(style, settings) };
    return native.csvRows(text, JSON.stringify(syntax), SAMPLE_ROWS);
  };
  const doubled = read('doubled');
  const escaped = badQuotes(doubled) > 0 ? read('backslash') : doubled;
  const rows = badQuotes(escaped) < badQuotes(doubled) ? escaped : doubled;
  return rows.slice(0, rows.findIndex(({ badQuote }) => badQuote === 'unclosed') + 1 || undefined);
}

function sampleOf(
  { head, isAllInHead }: FileContent,
  start: number,
  delimiter: string,
  settings: LoadSettings,
): Sample {
  const read = (isSpaced: boolean): SampleRow[] =>
    firstRows(head.subarray(start), delimiter, isSpaced, settings);
  const exact = read(false);
  const isSpaced = delimiter !== ' ' && hasSpaces(exact);
  const all = isSpaced ? read(true) : exact;
  const whole = isAllInHead || all.length === 1 ? all : all.slice(0, -1);
  const rows = whole.filter((row) => filled(row) > 0);
  const groups = [...groupBy(rows, ({ cells }) => cells.length)];
  const [width = 1, alike = []] =
    groups.sort((a, b) => b[1].length - a[1].length || b[0] - a[0])[0] ?? [];
  // Under a header of one cell, commas are those of decimals or of prose.
  const isHeaded = rows.some((row) => row.cells.length >= width && !hasValue(row));
  const isLone = (isSpaced || !isHeaded) && rows[0]?.cells.length === 1;
  const score = width > 1 && !isLone ? alike.length / rows.length : 0;
  return { delimiter, isSpaced, rows, width, score };
}

/** Whether every delimiter of the first rows is followed by a space, as in `a, b, c`. */
function hasSpaces(rows: readonly SampleRow[]): boolean {
  const cells = rows.slice(0, 2).flatMap((row) => row.cells.slice(1));
  return cells.length > 0 && cells.every((cell) => cell.startsWith(' '));
}

/** A title fills few of the columns that the rows use, even where a spreadsheet pads it. */
export function headerRow(
  content: FileContent,
  start: number,
  rows: readonly SampleRow[],
  width: number,
): number {
  const used = Math.max(0, ...rows.filter(({ cells }) => cells.length === width).map(lastFilled));
  const full = rows.find(
    (row) =>
      row.cells.length >= used &&
      (2 * filled(row) > used || (!row.cells[0] && lastFilled(row) === used)),
  );
  const isAsFull = (row: SampleRow): boolean =>
    row === full || filled(row) >= Math.max(2, filled(full));
  const top = full ? rows.findIndex(isAsFull) : 0;

  const hasGapAfter = (at: number): boolean =>
    /^[\s,;|]*?\n/.test(content.head.toString('latin1', start + (rows[at]?.end ?? 0)));
  const unclear = (at: number): Error => {
    const above = native.countLines(content.head.subarray(0, start + present(rows[at]).end - 1));
    return ambiguous(
      `Line ${above + 1} of ${content.file.name} looks like a header, and so does a line above it`,
      `--skip-rows ${above} if what is above it is a title, or --skip-rows 0 if the first line is the header`,
    );
  };
  const isLikeTable = (row: SampleRow): boolean => filled(row) > Math.max(1, used / 2);
  if (rows.slice(0, top).some(isLikeTable) && !hasGapAfter(top - 1)) throw unclear(top);

  // A title as wide as the table shows only by the gap under it, or by commas that are prose.
  const last = rows.findIndex(hasValue) - 1;
  if (last <= top) return top;
  const isProse = hasSpaces(rows.slice(top, top + 1)) && !hasSpaces(rows.slice(last, last + 1));
  if (isProse || (hasGapAfter(last - 1) && !hasGapAfter(last))) throw unclear(last);
  return top;
}

function hasValue({ cells }: SampleRow): boolean {
  return cells.some((cell) => VALUE.test(cell));
}

function filled(row: SampleRow | undefined): number {
  return row?.cells.filter((cell) => cell.trim()).length ?? 0;
}

function lastFilled({ cells }: SampleRow): number {
  return cells.findLastIndex((cell) => cell.trim()) + 1;
}

// Detects a text file's layout from the options, the file's name and its first bytes.
import { findByName, invalidArgument } from '@lakegrep/core/internal';
import { partitionValues } from '@lakegrep/parquet/internal';
import type { KnownColumns, RecordFormat } from '../feed.js';
import { describedLayout } from '../formats/described.js';
import { detectLogFormat } from '../formats/detect.js';
import { describedBy } from '../formats/log-options.js';
import { isLogFormat, logFormat, textFormat } from '../formats/registry.js';
import { withTime } from '../formats/timed.js';
import type { ReadSettings } from '../options.js';
import type { FileContent } from './content.js';
import { ambiguous } from './input-errors.js';
import { withoutRotation } from './rotation.js';
import type { SourceFile } from './source-file.js';
import type { TextLayout } from './text-layout.js';

const JSON_START = /^\s*(\[\s*)?\{\s*("|\}\s*[\n,\]]|$)/;

/** How many lines, such as those that `npm start` prints, may come before JSON Lines. */
const MAX_BANNER_LINES = 20;

/** `detected` is the log format in which the file's start was loaded. */
export async function layoutOf(
  content: FileContent,
  settings: ReadSettings,
  table: KnownColumns,
  detected?: string,
): Promise<TextLayout> {
  const { format, timeColumn, logFormat: own, records, lineRegex, recordStart } = settings;
  const common = commonFormat(content.file, settings);
  const isAuto = format === 'auto';
  const isDescribed =
    (own ?? records ?? lineRegex ?? recordStart) !== undefined || isLogFormat(format);
  const plain = isDescribed ? 'text' : plainFormatOf(content, settings, table);
  const plainLayout = async (): Promise<TextLayout> =>
    (await textFormat(plain))(content, common, settings, table.columns);
  if (!isAuto && !isDescribed && timeColumn === undefined) return plainLayout();

  const found =
    isAuto && !isDescribed
      ? isLogFormat(detected)
        ? detected
        : await detectLogFormat(content, plain)
      : undefined;
  const name = isLogFormat(format) ? format : found;
  const named = name && (await logFormat(name));
  const kind = found ?? plain;
  const hints = isAuto &&
    !isDescribed &&
    content.head.length > 0 && {
      [kind]: `${content.file.name}, and any file like it, is read as ${kind}.`,
    };
  if (named?.layoutOf) {
    if ((own ?? records ?? lineRegex ?? recordStart ?? timeColumn) !== undefined)
      throw invalidArgument(
        `The format ${name} has its own records and times, which no option changes.`,
      );
    return { ...named.layoutOf(content, common, table), detected: found, hints: { ...hints } };
  }
  const described = describedBy(
    settings,
    named && { ...named, columns: named.columnsIn?.(content.head.toString()) ?? named.columns },
  );
  const layout = await (described
    ? describedLayout(described, content, common, settings, table.columns)
    : plainLayout());
  return withTime(
    { ...layout, detected: found, hints: { ...hints, ...layout.hints } },
    content,
    described,
    settings,
    table,
  );
}

/** For a load that names no format, returns a notice for a file that a log format would read better. */
export async function formatHints(
  content: FileContent,
  { format }: TextLayout,
): Promise<TextLayout['hints']> {
  const { kind } = format.framing;
  const isPlain = !format.carry && kind !== 'csv';
  const name = isPlain && (await detectLogFormat(content, kind === 'text' ? 'text' : 'json'));
  if (!name) return {};
  const { title } = await logFormat(name);
  return {
    [name]: `${content.file.name} looks like ${title}. For its records, fields and times, load it with --input-format ${name}, or auto.`,
  };
}

function plainFormatOf(
  { file, head }: FileContent,
  settings: ReadSettings,
  { columns }: KnownColumns,
): 'json' | 'csv' | 'text' {
  const { format, multiLine, delimiter, quote, escape, header } = settings;
  if (format === 'json' || format === 'csv' || format === 'text') return format;
  // A file whose banner was loaded as text goes on as text.
  const found = formatOf(file.name, head, format === 'auto' || !findByName(columns, 'line_number'));
  if (found !== 'text' || format === 'parquet') return format === 'parquet' ? 'text' : found;
  if ((delimiter ?? quote ?? escape ?? header) !== undefined) return 'csv';
  if (!multiLine || head.toString().trim() === '') return 'text';
  throw ambiguous(
    `${file.name} does not look like JSON, which --multi-line is for`,
    '--input-format log or --record-start to join lines of text, or else --input-format json',
  );
}

export function commonFormat(
  { name, folders }: SourceFile,
  settings: ReadSettings,
): Omit<RecordFormat, 'framing'> {
  const { singleVariantColumn: whole, timeZone, encoding, sourceColumn } = settings;
  return {
    whole,
    spelling: { timeZone },
    constants: [
      ...(whole ? [] : partitionValues(folders)),
      ...(sourceColumn ? [{ name: sourceColumn, value: name }] : []),
    ],
    isKnownUtf8: encoding !== undefined,
  };
}

export function formatOf(
  name: string,
  head: Buffer,
  mayHaveBanner = true,
): 'json' | 'csv' | 'text' {
  const plain = withoutRotation(name);
  if (/\.(csv|tsv)$/i.test(plain)) return 'csv';
  const start = head.toString('utf8', 0, 4096);
  const isJson =
    /\.(jsonl|ndjson|json)$/i.test(plain) ||
    JSON_START.test(start) ||
    (mayHaveBanner && isBelowBanner(start));
  return isJson ? 'json' : 'text';
}

/** A log of text that has some JSON in it is still text, so nearly all later lines must be JSON. */
function isBelowBanner(start: string): boolean {
  if (!start.includes('\n{"')) return false;
  const areJson = start
    .split('\n')
    .filter((line) => line.trim())
    .map((line) => line.startsWith('{"'));
  const banner = areJson.indexOf(true);
  const count = areJson.filter(Boolean).length;
  return banner <= MAX_BANNER_LINES && count >= 2 && count >= 0.9 * (areJson.length - banner);
}

export function mayBeParquet(format: ReadSettings['format']): boolean {
  return format === undefined || format === 'auto' || format === 'parquet';
}

// Says how to read a CSV file: where its rows start, and what their cells are called.
import { isUtf8 } from 'node:buffer';
import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { MALFORMED, rescuedColumn } from '../columns/columns.js';
import type { RecordFormat } from '../feed.js';
import type { LoadSettings } from '../options.js';
import type { FileContent } from './content.js';
import { CsvQuoting } from './csv-quoting.js';
import { bestSample, headerRow, type SampleRow, startsWithHeader, VALUE } from './csv-sample.js';
import { spellingOf } from './csv-spelling.js';
import { ambiguous } from './input-errors.js';
import type { TextLayout } from './text-layout.js';

export async function csvLayout(
  content: FileContent,
  common: Omit<RecordFormat, 'framing'>,
  settings: LoadSettings,
  table: readonly Field[],
): Promise<TextLayout> {
  const { head, file } = content;
  // Excel names the delimiter in a first line of its own.
  const [declaration = '', declared] =
    /^"?sep=(.)"?\r?\n/i.exec(head.toString('latin1', 0, 12)) ?? [];
  const skipped = skipLines(head, declaration.length, settings.skipRows ?? 0);
  const given = settings.delimiter ?? declared;
  const own = (settings.schema ?? table).filter(
    ({ name }) => ![MALFORMED, rescuedColumn(settings)].includes(name),
  );
  const { delimiter, isSpaced, rows, width } = bestSample(content, skipped, own, {
    ...settings,
    delimiter: given,
  });
  const mayHaveTitle = settings.skipRows === undefined && !startsWithHeader({ rows }, own);
  const top = mayHaveTitle ? headerRow(content, skipped, rows, width) : 0;
  const first = rows[top];
  const hasHeader =
    first !== undefined && (settings.header ?? isHeader(file.name, first, own, settings));
  if (settings.skipRows) checkSkip(content, skipped, hasHeader);
  const names = hasHeader ? namesIn(first, rows.slice(top + 1)) : unnamed(own, width, settings);
  const start = hasHeader ? skipped + first.end : skipped;
  if (hasHeader) checkUtf8(file.name, head.subarray(0, start));

  const framing = {
    kind: 'csv',
    delimiter: delimiter.charCodeAt(0),
    isSpaced,
    columns: names,
    // A lone value can well equal its column's name.
    header: hasHeader && first.cells.length > 1 ? first.cells : undefined,
    nullValue: settings.nullValue,
  } as const;
  const quoting = new CsvQuoting(content, framing, start, settings, hasHeader && first.isQuoted);
  const format = { ...common, framing: quoting.likely };
  const spelling = await spellingOf(content, start, format, settings, own);
  const title = hasHeader && top > 0 && native.countLines(head.subarray(0, start - 1));
  const notice = title
    ? `The header of ${file.name} is taken to be on line ${title + 1}, and what is above it is not loaded. If it is elsewhere, give --skip-rows N.`
    : undefined;
  return { format: { ...format, spelling }, start, quoting, notice };
}

function isHeader(
  name: string,
  { cells }: SampleRow,
  own: readonly Field[],
  settings: LoadSettings,
): boolean {
  if (cells.some((cell) => findByName(own, cell.trim()))) return true;
  if (own.length > 0 && !settings.mergeSchema && !settings.singleVariantColumn) return false;
  const value = cells.find((cell) => VALUE.test(cell));
  if (value === undefined) return true;
  throw ambiguous(
    `The first row of ${name} has ${value}, which looks like a value and not a column's name`,
    '--no-header if it is one, --header if it is not, or --skip-rows N if the header is further down',
  );
}

/** A column with no name gets one, unless it is empty too. A name that repeats gets a number. */
function namesIn(header: SampleRow, rows: readonly SampleRow[]): (string | null)[] {
  const taken = new Set<string>();
  return header.cells.map((cell, at) => {
    const given = cell.trim() || (rows.some(({ cells }) => cells[at]?.trim()) ? `_c${at}` : null);
    if (given === null) return null;
    let name = given;
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${given}_${copy}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

function unnamed(
  own: readonly Field[],
  width: number,
  { singleVariantColumn }: LoadSettings,
): string[] {
  if (own.length > 0 && !singleVariantColumn) return own.map(({ name }) => name);
  return Array.from({ length: width }, (_, at) => `_c${at}`);
}

function skipLines(head: Buffer, start: number, lines: number): number {
  let at = start;
  for (let line = 0; line < lines && at < head.length; line++)
    at = head.indexOf('\n', at) + 1 || head.length;
  return at;
}

/** Lines are counted, and the header is read, only in the head. */
function checkSkip(
  { head, file, isAllInHead }: FileContent,
  skipped: number,
  hasHeader: boolean,
): void {
  if (isAllInHead || (hasHeader ? head.includes('\n', skipped) : skipped < head.length)) return;
  const detail = `The lines to skip in ${file.name}, and its header, must end within its first 256 KiB. Nothing was loaded. Skip fewer, or cut them off first, as with tail -n +N.`;
  throw new LakegrepError('LOAD_UNSUPPORTED_INPUT', detail);
}

function checkUtf8(name: string, header: Buffer): void {
  if (isUtf8(header)) return;
  const detail = `The header of ${name} is not UTF-8. Nothing was loaded. Name the file's encoding, as in --encoding windows-1252.`;
  throw new LakegrepError('LOAD_BAD_ENCODING', detail);
}

import { asBuffer, type CsvColumn, invalidArgument, jsonArrayOf } from '@lakegrep/core/internal';
import type { EncodedRows, ResultShape } from '@lakegrep/query';
import type { OutputFormat } from '../flags.js';
import { printCsv } from './csv.js';
import { visibleJson } from './escape.js';
import type { Terminal } from './terminal.js';
import { textColumn } from './text-column.js';

export interface OutputFlags {
  readonly format?: OutputFormat;
  readonly raw?: boolean;
  /** On a terminal, show a row that is too wide for it as its time and the fields that matched. */
  readonly summarises?: boolean;
}

/** Rows from a local query, or from a server. */
export interface Printable extends Pick<
  EncodedRows,
  'jsonLines' | 'arrowStream' | 'parquetFile' | 'textRows'
> {
  shape(): Promise<
    { readonly fields: readonly CsvColumn[] } & Partial<Pick<ResultShape, 'highlights'>>
  >;
}

export function chosenFormat(terminal: Terminal, asked: OutputFormat | undefined): OutputFormat {
  return asked ?? (terminal.showsRows || terminal.hasColour ? 'table' : 'jsonl');
}

export async function printRows(
  terminal: Terminal,
  results: Printable,
  flags: OutputFlags,
): Promise<void> {
  const format = chosenFormat(terminal, flags.format);
  if (format === 'arrow') return printBinary(terminal, 'Arrow', results.arrowStream());
  if (format === 'parquet') return printBinary(terminal, 'Parquet', results.parquetFile());
  if (format === 'json') return printJsonLines(terminal, jsonArrayOf(results.jsonLines()));
  if (format === 'jsonl') return printJsonLines(terminal, results.jsonLines());

  const shape = await results.shape();
  if (format === 'csv') return printCsv(terminal, shape.fields, results.textRows(), flags.raw);
  const columns = shape.fields.map((field) => ({
    ...textColumn(field),
    highlights: (text: string) => shape.highlights?.(field.name, text) ?? [],
  }));
  if (format === 'lines')
    return (await import('./lines.js')).printLines(terminal, columns, results.textRows());
  const { printTable } = await import('./table.js');
  const summaries = flags.summarises ? await import('./summary.js') : undefined;
  return printTable(terminal, columns, results.textRows(), summaries?.summariser);
}

export async function printJsonLines(
  terminal: Terminal,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<void> {
  for await (const chunk of chunks) {
    await terminal.print(terminal.showsRows ? visibleJson(asBuffer(chunk).toString()) : chunk);
  }
}

async function printBinary(
  terminal: Terminal,
  format: string,
  chunks: AsyncIterable<Uint8Array>,
): Promise<void> {
  if (terminal.showsRows)
    throw invalidArgument(
      `${format} output is binary. Send it to a file or a pipe, or choose another --format.`,
    );
  for await (const chunk of chunks) await terminal.print(chunk);
}

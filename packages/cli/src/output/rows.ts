import { LakegrepError } from '@lakegrep/core';
import { asBuffer, type CsvColumn } from '@lakegrep/core/internal';
import type { EncodedRows, ResultShape } from '@lakegrep/query';
import type { OutputFormat } from '../flags.js';
import { printCsv } from './csv.js';
import { visibleJson } from './escape.js';
import type { Terminal } from './terminal.js';
import { textColumn } from './text-column.js';

export interface OutputFlags {
  readonly format?: OutputFormat;
  readonly raw?: boolean;
}

/** Rows from here, or from a server. */
export interface Printable extends Pick<EncodedRows, 'jsonLines' | 'arrowStream' | 'textRows'> {
  shape(): Promise<
    { readonly fields: readonly CsvColumn[] } & Partial<Pick<ResultShape, 'highlights'>>
  >;
}

export function chosenFormat(terminal: Terminal, asked: OutputFormat | undefined): OutputFormat {
  return asked ?? (terminal.showsRows ? 'table' : 'jsonl');
}

export async function printRows(
  terminal: Terminal,
  results: Printable,
  flags: OutputFlags,
): Promise<void> {
  const format = chosenFormat(terminal, flags.format);
  if (format === 'arrow') return printArrow(terminal, results);
  if (format === 'jsonl') return printJsonLines(terminal, results.jsonLines());

  const shape = await results.shape();
  if (format === 'csv') return printCsv(terminal, shape.fields, results.textRows(), flags.raw);
  const columns = shape.fields.map((field) => ({
    ...textColumn(field),
    highlights: (text: string) => shape.highlights?.(field.name, text) ?? [],
  }));
  const { printTable } = await import('./table.js');
  return printTable(terminal, columns, results.textRows());
}

export async function printJsonLines(
  terminal: Terminal,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<void> {
  for await (const chunk of chunks) {
    await terminal.print(terminal.showsRows ? visibleJson(asBuffer(chunk).toString()) : chunk);
  }
}

async function printArrow(terminal: Terminal, results: Printable): Promise<void> {
  if (terminal.showsRows) {
    const detail =
      'Arrow output is binary. Send it to a file or a pipe, or choose another --format.';
    throw new LakegrepError('INVALID_ARGUMENT', detail);
  }
  for await (const chunk of results.arrowStream()) await terminal.print(chunk);
}

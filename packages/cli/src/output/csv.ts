import { csvOf, type CsvColumn } from '@lakegrep/core/internal';
import { visible } from './escape.js';
import type { Terminal } from './terminal.js';
import type { Batches } from './text-column.js';

export async function printCsv(
  terminal: Terminal,
  columns: readonly CsvColumn[],
  batches: Batches,
  isRaw = false,
): Promise<void> {
  const shown = terminal.showsRows ? visible : undefined;
  for await (const text of csvOf(columns, batches, { isRaw, shown })) await terminal.print(text);
}

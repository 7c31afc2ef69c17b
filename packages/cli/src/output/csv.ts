import { visible } from './escape.js';
import type { Terminal } from './terminal.js';
import type { Batches, TextColumn } from './text-column.js';

/** What a spreadsheet may run as a formula. Some skip white space first. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
/** A semicolon or a tab separates cells for some spreadsheets. */
const NEEDS_QUOTES = /[",;\t\r\n]|^$/;

/** Null is an empty cell, and the empty string a pair of quotes. */
export async function printCsv(
  terminal: Terminal,
  columns: readonly TextColumn[],
  batches: Batches,
  isRaw = false,
): Promise<void> {
  const cell = (value: string | null, isNumber: boolean): string => {
    if (value === null) return '';
    const safe = !isRaw && !isNumber && FORMULA.test(value) ? `'${value}` : value;
    const shown = terminal.showsRows ? visible(safe) : safe;
    return NEEDS_QUOTES.test(shown) ? `"${shown.replaceAll('"', '""')}"` : shown;
  };
  await terminal.print(`${columns.map(({ name }) => cell(name, false)).join(',')}\n`);
  for await (const rows of batches) {
    const lines = rows.map((row) => columns.map((c, at) => cell(row[at] ?? null, c.isNumber)));
    await terminal.print(lines.map((cells) => `${cells.join(',')}\n`).join(''));
  }
}

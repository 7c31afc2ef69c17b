import type { TextRow } from '@lakegrep/query';
import { type CellPiece, pieces, widthOf, wrap } from './cell.js';
import { visible } from './escape.js';
import type { Terminal } from './terminal.js';
import type { Batches, TextColumn } from './text-column.js';

const GAP = '  ';
/** Wide enough for a UUID. A table that would need narrower columns is shown a record at a time. */
const MIN_WIDTH = 36;
const SAMPLED_ROWS = 200;

/**
 * Prints rows as they come, so the first ones decide the widths. Nothing is cut off: a value that
 * is too long goes on in the lines below. With no rows, it prints nothing.
 */
export async function printTable(
  terminal: Terminal,
  columns: readonly TextColumn[],
  batches: Batches,
): Promise<void> {
  const heading = columns.map(({ name }): CellPiece[] => [
    { text: visible(name), style: 'heading' },
  ]);
  const cellsOf = (row: TextRow): CellPiece[][] =>
    columns.map(({ highlights }, at) => {
      const value = row[at] ?? null;
      if (value === null) return [{ text: 'null', style: 'faint' }];
      return pieces(value, (terminal.hasColour && highlights?.(value)) || []);
    });

  let print: ((row: CellPiece[][]) => string) | undefined;
  for await (const batch of batches) {
    const rows = batch.map(cellsOf);
    if (!print && rows.length > 0) {
      const layout = layOut([heading, ...rows.slice(0, SAMPLED_ROWS)], columns, terminal.width);
      print = layout
        ? (row) => render(row, layout, terminal.hasColour)
        : asRecords(heading, terminal);
      if (layout) rows.unshift(heading);
    }
    if (print) await terminal.print(rows.map(print).join(''));
  }
}

/** Prints a row as a line for each column, and then an empty one. */
function asRecords(
  heading: CellPiece[][],
  { width, hasColour }: Terminal,
): (row: CellPiece[][]) => string {
  const names = Math.min(Math.max(...heading.map(naturalWidth)), Math.floor(width / 3));
  const layout = [names, width - names - GAP.length].map((limit) => ({
    width: limit,
    limit,
    isNumber: false,
  }));
  return (row) =>
    `${heading.map((name, at) => render([name, row[at] ?? []], layout, hasColour)).join('')}\n`;
}

function naturalWidth(cell: readonly CellPiece[] | undefined): number {
  return widthOf(cell?.map(({ text }) => text).join('') ?? '');
}

/** For each column, how wide it is padded and where its values wrap. */
type TableLayout = readonly { width: number; limit: number; isNumber: boolean }[];

/** Undefined if the columns do not fit side by side. */
function layOut(
  sample: CellPiece[][][],
  columns: readonly TextColumn[],
  available: number,
): TableLayout | undefined {
  const natural = columns.map((_, at) => Math.max(...sample.map((row) => naturalWidth(row[at]))));
  const room = available - GAP.length * (columns.length - 1);
  const total = (cap: number): number => natural.reduce((sum, w) => sum + Math.min(w, cap), 0);

  // The widest columns give way, all to the same width.
  let cap = total(Infinity) <= room ? Infinity : room;
  while (cap > MIN_WIDTH && total(cap) > room) cap--;
  if (total(cap) > room) return undefined;
  return columns.map(({ isNumber }, at) => {
    const width = Math.min(natural[at] ?? 0, cap);
    return { width, limit: width === cap && !isNumber ? cap : Infinity, isNumber };
  });
}

function render(row: CellPiece[][], layout: TableLayout, hasColour: boolean): string {
  const cells = layout.map(({ limit }, at) => wrap(row[at] ?? [], limit, hasColour));
  const height = Math.max(...cells.map((lines) => lines.length));
  let output = '';
  for (let line = 0; line < height; line++) {
    const parts = layout.map(({ width, isNumber }, at) => {
      const { text, width: used } = cells[at]?.[line] ?? { text: '', width: 0 };
      const padding = ' '.repeat(Math.max(0, width - used));
      return isNumber ? padding + text : text + padding;
    });
    output += `${parts.join(GAP).trimEnd()}\n`;
  }
  return output;
}

import type { TextRow } from '@lakegrep/query';
import { type CellPiece, pieces, widthOf, wrap } from './cell.js';
import { visible } from './escape.js';
import type { Terminal } from './terminal.js';
import type { Batches, TextColumn } from './text-column.js';

const GAP = '  ';
/** Wide enough for a UUID. A table that would need narrower columns is shown a record at a time. */
const MIN_WIDTH = 36;
const SAMPLED_ROWS = 200;
/** More columns than this are hard to read once some of them wrap. */
const FEW_COLUMNS = 6;

type RowPrinter = (row: TextRow) => string;

/**
 * Prints rows as they arrive, so the first rows decide the column widths. Long values wrap, and are
 * never cut off. With no rows, nothing is printed. `whenWide` replaces the table if there are many
 * columns and they do not fit.
 */
export async function printTable(
  terminal: Terminal,
  columns: readonly TextColumn[],
  batches: Batches,
  whenWide?: (terminal: Terminal, columns: readonly TextColumn[]) => RowPrinter,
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

  const start = async (sample: readonly TextRow[]): Promise<RowPrinter> => {
    const layout = layOut([heading, ...sample.map(cellsOf)], columns, terminal.width);
    const fits = layout?.every(({ limit }) => limit === Infinity);
    if (whenWide && !fits && columns.length > FEW_COLUMNS) return whenWide(terminal, columns);
    if (!layout) {
      const record = asRecords(heading, terminal);
      return (row) => record(cellsOf(row));
    }
    await terminal.print(render(heading, layout, terminal.hasColour));
    return (row) => render(cellsOf(row), layout, terminal.hasColour);
  };

  let print: RowPrinter | undefined;
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    print ??= await start(batch.slice(0, SAMPLED_ROWS));
    await terminal.print(batch.map(print).join(''));
  }
}

/** Returns a printer that shows a row as one line per column, followed by an empty line. */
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

  // The widest columns shrink, all to the same width.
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

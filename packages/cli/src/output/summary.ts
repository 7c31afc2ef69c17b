// Shows a row that is too wide for the terminal as its time and the fields that matched.
import type { TextRow } from '@lakegrep/query';
import { type CellPiece, pieces, styled } from './cell.js';
import { visible } from './escape.js';
import type { Terminal } from './terminal.js';
import { contextColumn, type TextColumn } from './text-column.js';

const GAP: CellPiece = { text: '  ' };
/** However many fields match, each gets this many characters, and the line wraps. */
const MIN_EXCERPT = 32;

type Span = Record<'start' | 'end', number>;

export function summariser(
  terminal: Terminal,
  columns: readonly TextColumn[],
): (row: TextRow) => string {
  terminal.noteLater(
    'Rows are shown by their time and the fields that matched. For other fields, use --select or --format table.',
  );
  const timeAt = columns.findIndex(({ isTime }) => isTime);
  const contextAt = contextColumn(columns);
  return (row) => {
    const time = row[timeAt];
    const fields = columns.flatMap(({ name, highlights }, at) => {
      const value = row[at];
      if (!value || at === timeAt || at === contextAt) return [];
      return { label: `${visible(name)}=`, value, spans: highlights?.(value) ?? [] };
    });
    const contextMark = row[contextAt] === 'true' ? '  ' : '> ';
    const mark = contextAt < 0 ? '' : contextMark;
    const room = terminal.width - mark.length - (time ? time.length + GAP.text.length : 0);
    const matched = fields.filter(({ spans }) => spans.length > 0);
    // Context, and a row that matched by a number or by what it lacks, shows its longest fields.
    const longest = fields
      .toSorted((a, b) => b.value.length - a.value.length)
      .slice(0, Math.max(1, Math.floor(room / MIN_EXCERPT / 2)));
    const shown = matched.length > 0 ? matched : fields.filter((field) => longest.includes(field));

    const cells = shown.map(({ label, value, spans }): CellPiece[] => {
      const size = Math.max(
        Math.floor(room / shown.length) - label.length - GAP.text.length,
        MIN_EXCERPT,
      );
      return [{ text: label, style: 'faint' }, ...excerpt(value, spans, size)];
    });
    const line = [...(time ? [[{ text: time }]] : []), ...cells].flatMap((cell, at) =>
      at > 0 ? [GAP, ...cell] : cell,
    );
    return `${mark}${styled(line, terminal.hasColour)}\n`;
  };
}

/** Returns about `size` characters of a value, with its first match in the middle and whole. */
function excerpt(value: string, spans: readonly Span[], size: number): CellPiece[] {
  const [first = { start: 0, end: 0 }] = spans;
  const length = value.length <= size ? size : Math.max(size - 2, first.end - first.start);
  const centred = Math.floor((first.start + first.end - length) / 2);
  const start = Math.max(Math.min(centred, value.length - length), 0);
  const end = start + length;
  const inView = spans
    .filter((span) => span.start < end)
    .map((span) => ({ start: span.start - start, end: Math.min(span.end, end) - start }));
  const more = (isCut: boolean): CellPiece[] => (isCut ? [{ text: '…', style: 'faint' }] : []);
  return [
    ...more(start > 0),
    ...pieces(value.slice(start, end).toWellFormed(), inView),
    ...more(end < value.length),
  ];
}

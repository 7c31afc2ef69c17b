import type { TextRow } from '@lakegrep/query';
import { pieces, styled } from './cell.js';
import { visible } from './escape.js';
import type { Terminal } from './terminal.js';
import { type Batches, contextColumn, type TextColumn } from './text-column.js';

/**
 * Prints each row as one line, with tabs between its values. Lines of text files are printed as
 * `grep -Hn` does: `file:number:line`, with `-` in place of `:` for context.
 */
export async function printLines(
  terminal: Terminal,
  all: readonly TextColumn[],
  batches: Batches,
): Promise<void> {
  const contextAt = contextColumn(all);
  const columns = all.filter((_, at) => at !== contextAt);
  const isLikeGrep = /^(_table,)?file,line_number,(line|match)$/.test(
    columns.map(({ name }) => name).join(),
  );
  const escape = terminal.showsRows ? visible : onOneLine;
  const lineOf = (row: TextRow): string => {
    const grepSeparator = row[contextAt] === 'true' ? '-' : ':';
    const values = columns.map(({ highlights }, at) => {
      const value = row[at] ?? '';
      return terminal.hasColour
        ? styled(pieces(value, highlights?.(value) ?? [], escape), true)
        : escape(value);
    });
    return `${values.join(isLikeGrep ? grepSeparator : '\t')}\n`;
  };
  for await (const batch of batches) await terminal.print(batch.map(lineOf).join(''));
}

function onOneLine(text: string): string {
  return text.replaceAll('\n', '\\n');
}

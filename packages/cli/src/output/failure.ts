import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import type { SqlError } from '@lakegrep/sql';
import { visible } from './escape.js';
import type { Terminal } from './terminal.js';

/** How many characters of a long line are shown on each side of the error. */
const REACH = 36;

/** Prints an error. On a terminal, a SQL error also shows its line, with a caret under the position. */
export async function printFailure(terminal: Terminal, error: unknown): Promise<void> {
  const isCoded = error instanceof LakegrepError;
  terminal.note(
    (isCoded
      ? error
      : new LakegrepError('INTERNAL_ERROR', `${reasonOf(error)}. Please report this as a bug.`)
    ).message,
  );
  if (!isCoded || !process.stderr.isTTY || !('sourceLine' in error)) return;

  const { widthOf } = await import('./cell.js');
  const { sourceLine, column } = error as SqlError;
  const characters = Array.from(sourceLine.replaceAll('\t', ' '));
  const before = characters.slice(Math.max(0, column - 1 - REACH), column - 1).join('');
  terminal.note(`  ${before}${characters.slice(column - 1, column - 1 + REACH).join('')}`);
  terminal.note(`  ${' '.repeat(widthOf(visible(before)))}^`);
}

import { type OutputFlags, type Printable, printRows } from './rows.js';
import type { Terminal } from './terminal.js';

/** A statement's message is shown only on a terminal, so that a pipe holds nothing but rows. */
export async function printResult(
  terminal: Terminal,
  result: Printable & { readonly fields: readonly unknown[]; readonly message: string | undefined },
  flags: OutputFlags,
): Promise<void> {
  if (result.fields.length > 0) {
    const before = terminal.bytesPrinted;
    await printRows(terminal, result, flags);
    if (terminal.isInteractive && terminal.bytesPrinted === before) terminal.note('No rows.');
  }
  if (result.message && terminal.isInteractive) terminal.note(result.message);
}

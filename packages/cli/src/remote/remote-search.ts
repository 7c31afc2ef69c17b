import { collect } from '@lakegrep/core/internal';
import type { SearchStats } from '@lakegrep/query';
import { chosenFormat, printRows } from '../output/rows.js';
import type { Terminal } from '../output/terminal.js';
import { outputFlags, type SearchCommand } from '../search-flags.js';
import { remoteResults } from './remote-rows.js';
import { ask } from './requests.js';

interface CountAnswer {
  readonly count: number;
  readonly stats: SearchStats;
  readonly notes: readonly string[];
}

export async function searchAt(
  server: string,
  { pattern, tables, options, flags }: SearchCommand,
  terminal: Terminal,
): Promise<SearchStats | undefined> {
  const { onProgress, onNote, onCursor, ...rest } = options;
  const body = {
    ...rest,
    table: tables.length === 1 ? tables[0] : tables,
    [typeof pattern === 'string' ? 'pattern' : 'patterns']: pattern,
    where: flags.where,
    notes: true,
    cursors: onCursor && true,
    atVersion: options.atVersion?.toString(),
  };
  let stats: SearchStats | undefined;
  if (flags.count && !flags.quiet) {
    for await (const answer of ask<CountAnswer>(server, 'count', body)) {
      ({ stats } = answer);
      await terminal.print(`${answer.count}\n`);
      for (const note of answer.notes) onNote?.(note);
    }
    return stats;
  }
  const output = outputFlags(flags);
  const format = flags.quiet ? 'jsonl' : chosenFormat(terminal, output.format);
  for await (const rows of remoteResults(server, 'search', body, {
    format,
    onProgress,
    onNote,
    onCursor,
  })) {
    await (flags.quiet ? collect(rows.jsonLines()) : printRows(terminal, rows, output));
    stats = rows.done?.stats;
  }
  return stats;
}

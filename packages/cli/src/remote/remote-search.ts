import type { SearchStats } from '@lakegrep/query';
import { chosenFormat, printRows } from '../output/rows.js';
import type { Terminal } from '../output/terminal.js';
import type { SearchCommand } from '../search-flags.js';
import { remoteResults } from './remote-rows.js';
import { ask } from './requests.js';

export async function searchAt(
  server: string,
  { pattern, table, options, flags }: SearchCommand,
  terminal: Terminal,
): Promise<SearchStats | undefined> {
  const { onProgress, ...rest } = options;
  const body = {
    ...rest,
    table,
    [typeof pattern === 'string' ? 'pattern' : 'patterns']: pattern,
    where: flags.where,
    atVersion: options.atVersion?.toString(),
  };
  let stats: SearchStats | undefined;
  if (flags.count) {
    for await ({ stats } of ask<{ stats: SearchStats }>(server, 'count', body))
      await terminal.print(`${stats.rowsMatched}\n`);
    return stats;
  }
  const format = chosenFormat(terminal, flags.format);
  for await (const rows of remoteResults(server, 'search', body, { format, onProgress })) {
    await printRows(terminal, rows, flags);
    stats = rows.done?.stats;
  }
  return stats;
}

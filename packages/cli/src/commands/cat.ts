import type { Command } from 'commander';
import type { Invocation } from '../invocation.js';
import { openAsTable } from '../open-table.js';
import { printRows } from '../output/rows.js';
import { statsJson } from '../output/stats.js';
import { addReadFlags, type ReadFlags, readOptions } from '../read-flags.js';
import { resolveTable } from '../table-argument.js';

export function addCatCommand(program: Command, invocation: Invocation): void {
  const cat = program
    .command('cat')
    .description('print every row')
    .argument('<table>', "the table's path, URL or name")
    .addHelpText('after', '\nExample:\n  lakegrep cat ./logs --select ts,message --limit 10');
  addReadFlags(cat).action(async (location: string, flags: ReadFlags) => {
    const table = await openAsTable(await resolveTable(location, invocation), invocation);
    const results = table.cat(readOptions(flags, invocation));
    await printRows(invocation.terminal, results, flags);
    const stats = flags.stats && results.stats;
    if (stats) invocation.terminal.note(statsJson(stats));
  });
}

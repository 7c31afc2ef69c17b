import type { Command } from 'commander';
import type { Invocation } from '../invocation.js';
import { withTable } from '../open-table.js';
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
    const options = await readOptions(flags, invocation);
    const found = await resolveTable(location, invocation);
    const stats = await withTable(found, flags, invocation, async (table, calls) => {
      const results = table.cat({ ...options, ...calls });
      await printRows(invocation.terminal, results, flags);
      return results.stats;
    });
    if (stats && flags.stats) invocation.terminal.note(statsJson(stats));
  });
}

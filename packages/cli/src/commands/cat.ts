import type { Command } from 'commander';
import { withInputs } from '../inputs.js';
import { ExitStatus, type Invocation } from '../invocation.js';
import { printRows } from '../output/rows.js';
import { statsJson } from '../output/stats.js';
import { addReadFlags, type ReadFlags, readOptions, TABLE_ARGUMENT } from '../read-flags.js';

export function addCatCommand(program: Command, invocation: Invocation): void {
  const cat = program
    .command('cat')
    .description('print every row')
    .argument('<table...>', TABLE_ARGUMENT)
    .addHelpText('after', '\nExample:\n  lakegrep cat ./logs --select ts,message --limit 10');
  addReadFlags(cat).action(async (tables: string[], flags: ReadFlags) => {
    const options = await readOptions(flags, invocation);
    const stats = await withInputs(tables, flags, invocation, async (table, calls) => {
      const results = table.cat({ ...options, ...calls });
      await printRows(invocation.terminal, results, flags);
      return results.stats;
    });
    if (stats && flags.stats) invocation.terminal.note(statsJson(stats));
    if (stats?.filesFailed) invocation.status = ExitStatus.error;
  });
}

import type { Command } from 'commander';
import type { Invocation } from '../invocation.js';

export function addSparkModuleCommand(program: Command, { terminal }: Invocation): void {
  program
    .command('spark-module')
    .description('print the path of the Python module that returns matches as a DataFrame')
    .addHelpText('after', '\nExample:\n  spark-submit --py-files "$(lakegrep spark-module)" job.py')
    .action(async () => {
      const { pythonFile } = await import('@lakegrep/spark/internal');
      await terminal.printLine(pythonFile('lakegrep.py'));
    });
}

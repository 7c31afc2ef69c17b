import type { Command } from 'commander';
import { formatFlag, rawFlag, ROW_FORMATS, serverFlag } from '../flags.js';
import type { Invocation } from '../invocation.js';
import { chosenFormat, type OutputFlags } from '../output/rows.js';
import { printResult } from '../output/sql-result.js';

interface SqlFlags extends OutputFlags {
  readonly file?: string;
  readonly as?: string;
  readonly memoryLimit?: string;
  readonly index: boolean;
  readonly server?: string;
}

export function addSqlCommand(program: Command, invocation: Invocation): void {
  program
    .command('sql')
    .description('run Databricks SQL over the catalog; with no statements, start a shell')
    .argument('[statements]', 'one or more SQL statements, separated by semicolons')
    .option('-f, --file <file>', 'read the statements from a file; - is standard input')
    .option('--as <user>', "run with this user's privileges; the default is the admin")
    .option('--memory-limit <size>', 'spill to disk above this much memory, such as 2GB')
    .option('--no-index', 'scan tables without their indexes; the results are the same')
    .addOption(formatFlag(...ROW_FORMATS))
    .addOption(rawFlag())
    .addOption(serverFlag('as', 'memoryLimit', 'index'))
    .addHelpText(
      'after',
      `\nExample:\n  lakegrep sql "SELECT * FROM logs WHERE isearch(message, 'connection refused')"`,
    )
    .action(async (statements: string | undefined, flags: SqlFlags, command: Command) => {
      if (statements !== undefined && flags.file !== undefined)
        command.error('give statements or a file, not both');
      const file = flags.file ?? (process.stdin.isTTY ? undefined : '-');
      const script = statements ?? (file === undefined ? undefined : await readScript(file));

      if (flags.server !== undefined)
        return runAt(
          flags.server,
          script ?? command.error('give statements, since the shell cannot use a server'),
          flags,
          invocation,
        );

      const { openSession } = await import('@lakegrep/sql');
      const { as: user, memoryLimit, index: useIndex } = flags;
      const session = openSession({ user, memoryLimit, useIndex, onWarning: invocation.warn });
      try {
        if (script === undefined)
          await (await import('../shell.js')).runShell(session, invocation.terminal, flags);
        else {
          for await (const result of session.script(script, invocation.writing())) {
            await printResult(invocation.terminal, result, flags);
          }
        }
      } finally {
        await session.close();
      }
    });
}

async function runAt(
  server: string,
  statements: string,
  flags: SqlFlags,
  { terminal, reading }: Invocation,
): Promise<void> {
  const { remoteResults } = await import('../remote/remote-rows.js');
  const options = { ...reading, format: chosenFormat(terminal, flags.format) };
  for await (const result of remoteResults(server, 'sql', { statements }, options))
    await printResult(terminal, result, flags);
}

async function readScript(file: string): Promise<string> {
  return (await import('../text-file.js')).readTextFile(file);
}

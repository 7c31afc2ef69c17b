import { LakegrepError } from '@lakegrep/core';
import type { MaintenanceStep } from '@lakegrep/upkeep';
import type { SqlWork } from '@lakegrep/upkeep/internal';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { indexDirFlag } from '../flags.js';
import { ExitStatus, type Invocation } from '../invocation.js';
import { printFailure } from '../output/failure.js';
import { findNamed } from '../table-argument.js';

const DEFAULT_SECONDS = 10;

interface MaintainFlags {
  readonly watch?: boolean;
  readonly interval?: number;
  readonly dryRun?: boolean;
  readonly indexDir?: string;
}

export function addMaintainCommand(program: Command, invocation: Invocation): void {
  program
    .command('maintain')
    .description(
      'run the maintenance that is due: delete expired rows, refresh and purge indexes, and compact, cluster and upgrade managed tables',
    )
    .argument('[table]', "a table's path, URL or name; the default is every table of the catalog")
    .option('--watch', 'keep running, and repeat the maintenance periodically')
    .addOption(
      new Option(
        '--interval <seconds>',
        `the pause between rounds; implies --watch; the default is ${DEFAULT_SECONDS}`,
      )
        .argParser(seconds)
        .implies({ watch: true }),
    )
    .option('--dry-run', 'print the maintenance that is due, and change nothing')
    .addOption(indexDirFlag())
    .addHelpText(
      'after',
      '\nExamples:\n  lakegrep maintain --dry-run\n  lakegrep maintain ./logs --watch',
    )
    .action(async (table: string | undefined, flags: MaintainFlags) => {
      const { watch, interval = DEFAULT_SECONDS, dryRun = false, indexDir } = flags;
      const named = table === undefined ? undefined : await findNamed(table, invocation);
      const options = {
        ...invocation.writing(),
        table: named?.path ?? table,
        indexDir,
        dryRun,
        watchMs: watch ? interval * 1000 : undefined,
      };
      const { maintain } = await import('@lakegrep/upkeep/internal');
      const steps = maintain(await invocation.admin(), options, sqlWorkFor(invocation));
      await report(invocation, steps, dryRun);
    });
}

/** SQL is loaded only if a step needs it. */
function sqlWorkFor(invocation: Invocation): SqlWork {
  async function using<T>(work: (sql: SqlWork) => Promise<T>): Promise<T> {
    const runner = await invocation.sqlRunner();
    return work(runner.maintenance).finally(() => runner.close());
  }
  return {
    sortRows: (...rows) => using((sql) => sql.sortRows(...rows)),
    deleteRows: (...rows) => using((sql) => sql.deleteRows(...rows)),
  };
}

async function report(
  invocation: Invocation,
  steps: AsyncIterable<MaintenanceStep>,
  isDryRun: boolean,
): Promise<void> {
  const { terminal } = invocation;
  // Remembers the errors already shown, so that `--watch` does not report a broken table in every round.
  const told = new Map<string, string | undefined>();
  for await (const { table, detail, error } of steps) {
    const key = `${table} ${detail.replace(/\d/g, '')}`;
    if (!error) await terminal.printLine(`${table}: ${isDryRun ? 'due' : 'done'}: ${detail}`);
    else if (told.get(key) !== error.message) {
      invocation.status = ExitStatus.error;
      await printFailure(
        terminal,
        new LakegrepError(error.code, `${table}: could not ${detail}. ${error.detail}`),
      );
    }
    told.set(key, error?.message);
  }
  if (told.size === 0) await terminal.printLine('Nothing is due.');
}

function seconds(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a number of seconds above 0.');
}

import { collect } from '@lakegrep/core/internal';
import type { SearchStats } from '@lakegrep/query';
import { type Command, Option } from 'commander';
import { indexDirFlag, serverFlag } from '../flags.js';
import { withInputs } from '../inputs.js';
import { ExitStatus, type Invocation } from '../invocation.js';
import { openArgument } from '../open-table.js';
import { printRows } from '../output/rows.js';
import { closingLine, statsJson } from '../output/stats.js';
import { hasPatternFlags, listedPatterns } from '../pattern-flags.js';
import { addReadFlags, TABLE_ARGUMENT } from '../read-flags.js';
import {
  addAnswerFlags,
  addMatchFlags,
  outputFlags,
  type SearchCommand,
  type SearchFlags,
  searchOptions,
} from '../search-flags.js';
import { addSparkFlags, refuseShared } from '../spark-flags.js';
import { resolveTable } from '../table-argument.js';

/** These need the rows in order, and a plan's tasks run apart. */
const NOT_IN_A_PLAN = [
  'where',
  'limit',
  'follow',
  'newest',
  'maxCount',
  'onlyMatching',
  'countBy',
  'context',
  'beforeContext',
  'afterContext',
];

export function addSearchCommand(program: Command, invocation: Invocation): void {
  const search = program
    .command('search')
    .description('print the rows that match a pattern')
    .usage('[options] <pattern> [table...]')
    .argument(
      '[pattern]',
      'the text to find; omit it with -e, -f or --cidr; put -- before a pattern that starts with a dash',
    )
    .argument('[table...]', TABLE_ARGUMENT);
  addReadFlags(addAnswerFlags(addMatchFlags(search)))
    .option('--no-index', 'scan the table without its indexes; the results are the same')
    .addOption(indexDirFlag())
    .addOption(serverFlag('indexDir', 'spark', 'sparkConf', 'inputFormat', 'encoding', 'glob'))
    // lakegrep.py uses this flag to get its tasks.
    .addOption(new Option('--spark-plan').conflicts(NOT_IN_A_PLAN).hideHelp())
    .addHelpText(
      'after',
      "\nExamples:\n  lakegrep search -i 'connection refused' ./logs --column message\n  lakegrep search -W -f indicators.txt ./events --matches\n  lakegrep search timeout --not healthcheck ./logs --newest --limit 20\n  lakegrep search -C 2 panic /var/log/app 'main.logs.*'",
    );
  addSparkFlags(search, 'follow').action(
    async (first: string | undefined, others: string[], flags: SearchFlags) => {
      const pattern = hasPatternFlags(flags) ? undefined : required(search, 'pattern', first);
      const tables = pattern === undefined && first !== undefined ? [first, ...others] : others;
      checkTables(search, tables, flags);
      const options = await searchOptions(flags, invocation);
      const asked = {
        pattern: pattern ?? (await listedPatterns(flags, invocation)),
        tables,
        options,
        flags,
      };
      if (flags.sparkPlan) return printPlan(asked, invocation);
      const stats = await (flags.server === undefined
        ? searchHere(asked, invocation)
        : (await import('../remote/remote-search.js')).searchAt(
            flags.server,
            asked,
            invocation.terminal,
          ));
      if (stats) report(stats, flags, invocation);
    },
  );
}

function required(command: Command, name: string, given: string | undefined): string {
  return given ?? command.error(`error: missing required argument '${name}'`);
}

/** With no table, a pipe into the command is searched. */
function checkTables(command: Command, tables: readonly string[], flags: SearchFlags): void {
  const hasPatternsPiped = flags.file?.includes('-') ?? false;
  const cannotPipe = hasPatternsPiped || (flags.server ?? flags.sparkPlan) !== undefined;
  if (tables.length === 0 && (cannotPipe || process.stdin.isTTY))
    required(command, 'table', undefined);
  if (hasPatternsPiped && tables.includes('-'))
    command.error('error: standard input cannot be both the patterns and the text to search');
}

function searchHere(
  { pattern, tables, options, flags }: SearchCommand,
  invocation: Invocation,
): Promise<SearchStats | undefined> {
  const { terminal } = invocation;
  return withInputs(tables, flags, invocation, async (rows, more) => {
    const results = rows.search(pattern, { ...options, ...more });
    if (flags.quiet) await collect(results.jsonLines());
    else if (flags.count) await terminal.print(`${await results.count()}\n`);
    else await printRows(terminal, results, outputFlags(flags));
    return results.stats;
  });
}

async function printPlan(
  { pattern, tables: [table = ''], options, flags }: SearchCommand,
  invocation: Invocation,
): Promise<void> {
  const found = await resolveTable(table, invocation);
  refuseShared(found);
  const { framePlan } = await import('@lakegrep/spark/internal');
  const context = await openArgument(found, invocation, { indexDir: flags.indexDir });
  for await (const line of framePlan(context, pattern, options))
    await invocation.terminal.print(`${line}\n`);
}

function report(stats: SearchStats, flags: SearchFlags, invocation: Invocation): void {
  const { terminal } = invocation;
  if (terminal.isInteractive && !flags.quiet)
    terminal.note(
      closingLine(stats, [flags.limit, flags.maxCount].includes(BigInt(stats.rowsMatched))),
    );
  if (flags.stats) terminal.note(statsJson(stats));
  if (stats.rowsMatched === 0) invocation.status = ExitStatus.nothingFound;
  // As in grep, a match is all that -q asks about.
  if (stats.filesFailed && !(flags.quiet && stats.rowsMatched > 0))
    invocation.status = ExitStatus.error;
}

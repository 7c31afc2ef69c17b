import type { SearchOptions, SearchStats } from '@lakegrep/query';
import { type Command, Option } from 'commander';
import { columnFlag, indexDirFlag, serverFlag } from '../flags.js';
import { ExitStatus, type Invocation } from '../invocation.js';
import { openArgument, openAsTable } from '../open-table.js';
import { printRows } from '../output/rows.js';
import { closingLine, statsJson } from '../output/stats.js';
import { addPatternFlags, hasPatternFlags, listedPatterns } from '../pattern-flags.js';
import { addReadFlags, readOptions } from '../read-flags.js';
import type { SearchCommand, SearchFlags } from '../search-flags.js';
import { addSparkFlags, refuseShared, sparkOption } from '../spark-flags.js';
import { resolveTable } from '../table-argument.js';

export function addSearchCommand(program: Command, invocation: Invocation): void {
  const search = program
    .command('search')
    .description('print the rows that hold a pattern')
    .usage('[options] <pattern> <table>')
    .argument(
      '[pattern]',
      'literal text, unless -e or -f gives it; put -- before one that starts with a dash',
    )
    .argument('[table]', "the table's path, URL or name");
  addPatternFlags(search)
    .option('-i, --ignore-case', 'ignore case')
    .option('-w, --word', "find all of the pattern's words, in any order")
    .addOption(
      new Option('-E, --regex', 'take the pattern as a regular expression').conflicts('word'),
    )
    .addOption(
      new Option('-W, --whole', 'only where no letter, digit or _ touches the match').conflicts(
        'word',
      ),
    )
    .option('--matches', 'add the column _matches: which patterns a row holds, and where')
    .option('-c, --count', 'print only the number of rows')
    .addOption(
      new Option('--count-by-pattern', 'print how many rows hold each pattern').conflicts('count'),
    )
    .addOption(columnFlag('look in this column; repeat for more; the default is all with text'))
    .option('--where <sql>', 'only rows for which this SQL condition is true as well')
    .option('--no-index', 'scan the table; the answer is the same')
    .addOption(indexDirFlag())
    .addOption(serverFlag('indexDir', 'spark', 'sparkConf'))
    // How lakegrep.py asks for its tasks.
    .addOption(new Option('--spark-plan').conflicts(['where', 'limit', 'follow']).hideHelp())
    .addHelpText(
      'after',
      "\nExamples:\n  lakegrep search -i 'connection refused' ./logs --column message\n  lakegrep search -W -f indicators.txt ./events --matches",
    );
  addSparkFlags(addReadFlags(search), 'follow').action(
    async (first: string | undefined, second: string | undefined, flags: SearchFlags) => {
      const [pattern, location] = hasPatternFlags(flags)
        ? [undefined, onlyTable(search, first, second)]
        : [required(search, 'pattern', first), required(search, 'table', second)];
      const options: SearchOptions = {
        ...readOptions(flags, invocation),
        columns: flags.column,
        mode: (flags.word && 'word') || (flags.regex && 'regex') || 'substring',
        ignoreCase: flags.ignoreCase,
        whole: flags.whole,
        matches: flags.matches,
        countByPattern: flags.countByPattern,
        useIndex: flags.index,
      };
      const asked = {
        pattern: pattern ?? (await listedPatterns(flags, invocation)),
        table: location,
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

function onlyTable(command: Command, first?: string, second?: string): string {
  if (second === undefined) return required(command, 'table', first);
  return command.error('error: with -e or -f, the only argument is the table');
}

async function searchHere(
  { pattern, table, options, flags }: SearchCommand,
  invocation: Invocation,
): Promise<SearchStats | undefined> {
  const found = await resolveTable(table, invocation);
  const spark = await sparkOption(found, flags, invocation);
  const sql = flags.where === undefined ? undefined : await invocation.sqlRunner();
  const where = sql?.condition(flags.where ?? '');
  const opened = await openAsTable(found, invocation, { indexDir: flags.indexDir, where });
  const results = opened.search(pattern, {
    ...options,
    ...spark,
    // A condition and Spark both have temporary files.
    ...((where ?? flags.spark) && invocation.writing()),
  });
  try {
    if (flags.count) await invocation.terminal.print(`${await results.count()}\n`);
    else await printRows(invocation.terminal, results, flags);
  } finally {
    await sql?.close();
  }
  return results.stats;
}

async function printPlan(
  { pattern, table, options, flags }: SearchCommand,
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
  if (terminal.isInteractive)
    terminal.note(closingLine(stats, BigInt(stats.rowsMatched) === flags.limit));
  if (flags.stats) terminal.note(statsJson(stats));
  if (stats.rowsMatched === 0) invocation.status = ExitStatus.nothingFound;
}

import type { ReadOptions, Results, SearchOptions, SearchStats } from '@lakegrep/query';
import type { RowCondition } from '@lakegrep/sql/internal';
import { type Command, Option } from 'commander';
import {
  columnFlag,
  formatFlag,
  indexDirFlag,
  instant,
  rawFlag,
  serverFlag,
  wholeNumber,
} from '../flags.js';
import { ExitStatus, type Invocation } from '../invocation.js';
import { chosenFormat, type OutputFlags, printRows } from '../output/rows.js';
import { closingLine, statsJson } from '../output/stats.js';
import { addSparkFlags, refuseShared, type SparkFlags, sparkOption } from '../spark-flags.js';
import { resolveTable } from '../table-argument.js';

interface ReadFlags extends OutputFlags {
  readonly select?: string;
  readonly limit?: bigint;
  readonly atVersion?: bigint;
  readonly atTime?: Date;
  readonly since?: string;
  readonly until?: string;
  readonly timeColumn?: string;
  readonly follow?: boolean;
  readonly stats?: boolean;
}

interface SearchFlags extends ReadFlags, SparkFlags {
  readonly ignoreCase?: boolean;
  readonly word?: boolean;
  readonly regex?: boolean;
  readonly count?: boolean;
  readonly column?: string[];
  readonly where?: string;
  readonly index: boolean;
  readonly indexDir?: string;
  readonly server?: string;
  readonly sparkPlan?: boolean;
}

export function addReadCommands(program: Command, invocation: Invocation): void {
  const search = program
    .command('search')
    .description('print the rows that hold a pattern')
    .argument('<pattern>', 'literal text; put -- before one that starts with a dash')
    .argument('<table>', "the table's path, URL or name")
    .option('-i, --ignore-case', 'ignore case')
    .option('-w, --word', "find all of the pattern's words, in any order")
    .addOption(
      new Option('-E, --regex', 'take the pattern as a regular expression').conflicts('word'),
    )
    .option('-c, --count', 'print only the number of rows')
    .addOption(columnFlag('look in this column; repeat for more; the default is all with text'))
    .option('--where <sql>', 'only rows for which this SQL condition is true as well')
    .option('--no-index', 'scan the table; the answer is the same')
    .addOption(indexDirFlag())
    .addOption(serverFlag('indexDir', 'spark', 'sparkConf'))
    // How lakegrep.py asks for its tasks.
    .addOption(new Option('--spark-plan').conflicts(['where', 'limit', 'follow']).hideHelp())
    .addHelpText(
      'after',
      "\nExample:\n  lakegrep search -i 'connection refused' ./logs --column message",
    );
  addSparkFlags(addReadFlags(search), 'follow').action(
    async (pattern: string, location: string, flags: SearchFlags) => {
      const options: SearchOptions = {
        ...readOptions(flags, invocation),
        columns: flags.column,
        mode: (flags.word && 'word') || (flags.regex && 'regex') || 'substring',
        ignoreCase: flags.ignoreCase,
        useIndex: flags.index,
      };
      const asked = { pattern, table: location, options, flags };
      if (flags.sparkPlan) return printPlan(asked, invocation);
      const stats = await (flags.server === undefined
        ? searchHere(asked, invocation)
        : searchAt(flags.server, asked, invocation));
      report({ stats }, flags, invocation, true);
      if (stats?.rowsMatched === 0) invocation.status = ExitStatus.nothingFound;
    },
  );

  const cat = program
    .command('cat')
    .description('print every row')
    .argument('<table>', "the table's path, URL or name")
    .addHelpText('after', '\nExample:\n  lakegrep cat ./logs --select ts,message --limit 10');
  addReadFlags(cat).action(async (location: string, flags: ReadFlags) => {
    const results = (await invocation.open(location, {})).cat(readOptions(flags, invocation));
    await printRows(invocation.terminal, results, flags);
    report(results, flags, invocation, false);
  });
}

interface Asked {
  readonly pattern: string;
  readonly table: string;
  readonly options: SearchOptions;
  readonly flags: SearchFlags;
}

async function searchHere(
  { pattern, table, options, flags }: Asked,
  invocation: Invocation,
): Promise<SearchStats | undefined> {
  const spark = await sparkOption(table, flags, invocation);
  const opened = await invocation.open(table, flags);
  const where = flags.where === undefined ? undefined : await rowCondition(flags.where);
  const results = opened.search(pattern, {
    ...options,
    ...where?.option,
    ...spark,
    // A condition and Spark both have temporary files.
    ...((where ?? flags.spark) && invocation.writing()),
  });
  try {
    if (flags.count) await invocation.terminal.print(`${await results.count()}\n`);
    else await printRows(invocation.terminal, results, flags);
  } finally {
    await where?.close();
  }
  return results.stats;
}

async function printPlan(
  { pattern, table, options, flags }: Asked,
  { terminal, warn }: Invocation,
): Promise<void> {
  await refuseShared(table);
  const { openContext } = await import('@lakegrep/query/internal');
  const { framePlan } = await import('@lakegrep/spark/internal');
  const entry = await resolveTable(table);
  const indexDir = flags.indexDir ?? entry.indexDir;
  const context = await openContext(entry.location, { ...entry, indexDir, onWarning: warn });
  for await (const line of framePlan(context, pattern, options)) await terminal.print(`${line}\n`);
}

async function searchAt(
  server: string,
  { pattern, table, options, flags }: Asked,
  { terminal }: Invocation,
): Promise<SearchStats | undefined> {
  const { onProgress, ...rest } = options;
  const body = {
    ...rest,
    table,
    pattern,
    where: flags.where,
    atVersion: options.atVersion?.toString(),
  };
  let stats: SearchStats | undefined;
  if (flags.count) {
    const { ask } = await import('../remote/requests.js');
    for await ({ stats } of ask<{ stats: SearchStats }>(server, 'count', body))
      await terminal.print(`${stats.rowsMatched}\n`);
    return stats;
  }
  const [{ remoteResults }, format] = [
    await import('../remote/remote-rows.js'),
    chosenFormat(terminal, flags.format),
  ];
  for await (const rows of remoteResults(server, 'search', body, { format, onProgress })) {
    await printRows(terminal, rows, flags);
    stats = rows.done?.stats;
  }
  return stats;
}

async function rowCondition(sql: string): Promise<RowCondition> {
  return new (await import('@lakegrep/sql/internal')).RowCondition(sql);
}

function addReadFlags(command: Command): Command {
  return command
    .option('--select <a,b>', 'print only these columns')
    .option('--limit <n>', 'stop after this many rows', wholeNumber)
    .option(
      '--since <time>',
      'only rows from this time on: an age such as 2h, a date or an instant',
    )
    .option('--until <time>', 'only rows from before this time')
    .option('--time-column <name>', 'the column that those go by, if the table has several')
    .option('--follow', 'then keep printing new rows as they are committed')
    .option(
      '--at-version <version>',
      'read the table as it was at this version or snapshot id',
      wholeNumber,
    )
    .option('--at-time <time>', 'read the table as it was at this ISO 8601 time', instant)
    .addOption(formatFlag('table', 'jsonl', 'csv', 'arrow'))
    .addOption(rawFlag())
    .option('--stats', 'end standard error with a JSON line on the work done');
}

function readOptions(flags: ReadFlags, invocation: Invocation): ReadOptions {
  return {
    ...invocation.reading,
    select: flags.select?.split(',').map((name) => name.trim()),
    limit: flags.limit === undefined ? undefined : Number(flags.limit),
    atVersion: flags.atVersion,
    atTime: flags.atTime,
    since: flags.since,
    until: flags.until,
    timeColumn: flags.timeColumn,
    follow: flags.follow,
  };
}

function report(
  { stats }: Pick<Results, 'stats'>,
  flags: ReadFlags,
  { terminal }: Invocation,
  isSearch: boolean,
): void {
  if (!stats) return;
  if (isSearch && terminal.isInteractive)
    terminal.note(closingLine(stats, BigInt(stats.rowsMatched) === flags.limit));
  if (flags.stats) terminal.note(statsJson(stats));
}

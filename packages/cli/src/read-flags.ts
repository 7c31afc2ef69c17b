// The flags that `search` and `cat` share.
import { invalidArgument } from '@lakegrep/core/internal';
import type { ReadOptions } from '@lakegrep/query';
import { type Command, Option } from 'commander';
import { formatFlag, instant, rawFlag, ROW_FORMATS, wholeNumber } from './flags.js';
import { addInputFlags, type InputFlags } from './input-flags.js';
import type { Invocation } from './invocation.js';
import type { OutputFlags } from './output/rows.js';
import { COLOUR_CHOICES, type ColourChoice } from './output/terminal.js';

export interface ReadFlags extends OutputFlags, InputFlags {
  readonly select?: string;
  readonly limit?: bigint;
  readonly atVersion?: bigint;
  readonly atTime?: Date;
  readonly since?: string;
  readonly until?: string;
  readonly timeColumn?: string;
  readonly newest?: boolean;
  readonly countBy?: string;
  readonly follow?: boolean;
  readonly fromNow?: boolean;
  readonly cursor?: string;
  readonly color?: ColourChoice;
  readonly stats?: boolean;
  readonly pager?: boolean;
}

export const TABLE_ARGUMENT =
  "a table's path, URL or name; a view; catalog.schema.*; raw files, folders or globs; or - for standard input";

export function addReadFlags(command: Command): Command {
  return addInputFlags(command)
    .option('--select <a,b>', 'print only these columns; a.b is a nested field')
    .option('--where <sql>', 'only rows for which this SQL condition is true')
    .option('--newest', 'print the newest rows first, by the time column')
    .option('--count-by <column>', 'print how many rows have each value of this column or field')
    .option('--limit <n>', 'stop after this many rows', wholeNumber)
    .option(
      '--since <time>',
      'only rows from this time on: an age such as 2h, a date, or an ISO 8601 time',
    )
    .option('--until <time>', 'only rows from before this time')
    .option(
      '--time-column <name>',
      'the column for --since, --until and --newest, if the table has several time columns',
    )
    .option('--follow', 'after the existing rows, keep printing new rows as they are committed')
    .option('--from-now', 'with --follow, skip the existing rows')
    .option(
      '--cursor <file>',
      'with --follow, resume where the last run stopped, and keep the place in this file',
    )
    .option(
      '--at-version <version>',
      'read the table as it was at this version or snapshot id',
      wholeNumber,
    )
    .option('--at-time <time>', 'read the table as it was at this ISO 8601 time', instant)
    .addOption(formatFlag(...ROW_FORMATS))
    .addOption(
      new Option('--color <when>', 'when to highlight matches; the default is auto').choices(
        COLOUR_CHOICES,
      ),
    )
    .addOption(rawFlag())
    .option('--pager', 'on a terminal, show the rows through $PAGER, or else less')
    .option('--stats', 'print statistics as a last line of JSON on standard error');
}

/** Also sets up the terminal's colours and notes for these flags. */
export async function readOptions(flags: ReadFlags, invocation: Invocation): Promise<ReadOptions> {
  const { terminal } = invocation;
  terminal.chooseColour(flags.color);
  const mustEnd = flags.format === 'json' || flags.format === 'parquet';
  if (mustEnd && flags.follow && (flags.cursor !== undefined || flags.limit === undefined)) {
    throw invalidArgument(
      `--format ${flags.format} is readable only once the output ends, and --follow can be stopped at any time. Use jsonl.`,
    );
  }
  if (flags.pager) await terminal.startPager();
  const cursor = flags.cursor === undefined ? undefined : await import('./cursor-file.js');
  if (cursor && !flags.follow) throw invalidArgument('--cursor works only with --follow.');
  return {
    ...invocation.reading,
    ...(await cursor?.cursorOptions(flags.cursor ?? '')),
    // Rows would push a note off the screen, unless they never end.
    onNote: (note) =>
      terminal.showsRows && !flags.follow
        ? terminal.noteLater(`Note: ${note}`)
        : terminal.note(`Note: ${note}`),
    select: flags.select?.split(',').map((name) => name.trim()),
    limit: flags.limit === undefined ? undefined : Number(flags.limit),
    atVersion: flags.atVersion,
    atTime: flags.atTime,
    since: flags.since,
    until: flags.until,
    timeColumn: flags.timeColumn,
    newest: flags.newest,
    countBy: flags.countBy,
    follow: flags.follow,
    fromNow: flags.fromNow,
  };
}

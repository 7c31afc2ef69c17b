// The flags that `search` and `cat` share.
import type { ReadOptions } from '@lakegrep/query';
import type { Command } from 'commander';
import { formatFlag, instant, rawFlag, wholeNumber } from './flags.js';
import type { Invocation } from './invocation.js';
import type { OutputFlags } from './output/rows.js';

export interface ReadFlags extends OutputFlags {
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

export function addReadFlags(command: Command): Command {
  return command
    .option('--select <a,b>', 'print only these columns')
    .option('--limit <n>', 'stop after this many rows', wholeNumber)
    .option(
      '--since <time>',
      'only rows from this time on: an age such as 2h, a date, or an ISO 8601 time',
    )
    .option('--until <time>', 'only rows from before this time')
    .option(
      '--time-column <name>',
      'the column that --since and --until apply to, if the table has several time columns',
    )
    .option('--follow', 'after the existing rows, keep printing new rows as they are committed')
    .option(
      '--at-version <version>',
      'read the table as it was at this version or snapshot id',
      wholeNumber,
    )
    .option('--at-time <time>', 'read the table as it was at this ISO 8601 time', instant)
    .addOption(formatFlag('table', 'jsonl', 'csv', 'arrow'))
    .addOption(rawFlag())
    .option('--stats', 'print statistics as a last line of JSON on standard error');
}

export function readOptions(flags: ReadFlags, invocation: Invocation): ReadOptions {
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

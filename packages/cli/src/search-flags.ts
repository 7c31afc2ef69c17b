import type { SearchOptions } from '@lakegrep/query';
import { type Command, Option } from 'commander';
import { columnFlag, gathered, wholeNumber } from './flags.js';
import type { Invocation } from './invocation.js';
import type { OutputFlags } from './output/rows.js';
import { addPatternFlags, type PatternFlags } from './pattern-flags.js';
import { type ReadFlags, readOptions } from './read-flags.js';

export interface SearchFlags extends PatternFlags, ReadFlags {
  readonly ignoreCase?: boolean;
  readonly smartCase?: boolean;
  readonly word?: boolean;
  readonly regex?: boolean;
  readonly whole?: boolean;
  readonly invertMatch?: boolean;
  readonly and?: string[];
  readonly not?: string[];
  readonly numbers?: boolean;
  readonly keys?: boolean;
  readonly matches?: boolean;
  readonly onlyMatching?: boolean;
  readonly countByPattern?: boolean;
  readonly count?: boolean;
  readonly quiet?: boolean;
  readonly maxCount?: bigint;
  readonly beforeContext?: bigint;
  readonly afterContext?: bigint;
  readonly context?: bigint;
  readonly column?: string[];
  readonly index: boolean;
  readonly server?: string;
  readonly sparkPlan?: boolean;
}

export interface SearchCommand {
  readonly pattern: string | readonly string[];
  readonly tables: readonly string[];
  readonly options: SearchOptions;
  readonly flags: SearchFlags;
}

/** As in ripgrep, the last of these wins. */
const CASE_FLAGS = {
  'ignore-case': { ignoreCase: true, smartCase: undefined },
  'smart-case': { ignoreCase: undefined, smartCase: true },
  'case-sensitive': { ignoreCase: undefined, smartCase: undefined },
};

/** Adds the flags that say which rows match. */
export function addMatchFlags(search: Command): Command {
  addPatternFlags(search)
    .option('-i, --ignore-case', 'ignore case')
    .option('-S, --smart-case', 'ignore case, unless a pattern has an upper-case letter')
    .option('-s, --case-sensitive', 'mind case, which is the default')
    .option('-w, --word', "find all of the pattern's words, in any order")
    .addOption(
      new Option('-E, --regex', 'treat the pattern as a regular expression').conflicts('word'),
    )
    .addOption(
      new Option(
        '-F, --fixed-strings',
        'treat the pattern as plain text, which is the default',
      ).conflicts('regex'),
    )
    .addOption(
      new Option(
        '-W, --whole',
        'match only where no letter, digit or _ touches the match',
      ).conflicts('word'),
    )
    .option('-v, --invert-match', 'find the rows that hold none of the patterns')
    .option('--and <pattern>', 'only rows that hold this too; repeat for more', gathered)
    .option('--not <pattern>', 'only rows that do not hold this; repeat for more', gathered)
    .option('--numbers', 'let a pattern that is an integer match that number too')
    .option('--keys', "also search the keys of maps and of a VARIANT's objects")
    .addOption(columnFlag('search this column; repeat for more; the default is all text columns'));
  for (const [flag, values] of Object.entries(CASE_FLAGS)) {
    search.on(`option:${flag}`, () => {
      for (const [name, value] of Object.entries(values)) search.setOptionValue(name, value);
    });
  }
  return search;
}

/** Adds the flags that say what is printed for the matches. */
export function addAnswerFlags(search: Command): Command {
  return search
    .option('-A, --after-context <n>', 'also print this many rows after each match', wholeNumber)
    .option('-B, --before-context <n>', 'also print this many rows before each match', wholeNumber)
    .option(
      '-C, --context <n>',
      'also print this many rows on each side of each match',
      wholeNumber,
    )
    .option(
      '-m, --max-count <n>',
      'stop after this many matching rows of each text file, or of the table',
      wholeNumber,
    )
    .option('-o, --only-matching', 'print only the matched text, a line for each match')
    .option('--matches', 'add the column _matches: which patterns each row matches, and where')
    .addOption(
      new Option('-c, --count', 'print only the number of matching rows').conflicts('countBy'),
    )
    .addOption(
      new Option('--count-by-pattern', 'print how many rows match each pattern').conflicts('count'),
    )
    .addOption(
      new Option('-q, --quiet', 'print nothing, and stop at the first match').conflicts('cursor'),
    );
}

export async function searchOptions(
  flags: SearchFlags,
  invocation: Invocation,
): Promise<SearchOptions> {
  const read = await readOptions(flags, invocation);
  const number = (given: bigint | undefined): number | undefined =>
    given === undefined ? undefined : Number(given);
  const printsRows = !flags.count && !flags.quiet;
  return {
    ...read,
    columns: flags.column,
    mode: (flags.word && 'word') || (flags.regex && 'regex') || 'substring',
    ignoreCase: flags.ignoreCase,
    smartCase: flags.smartCase,
    whole: flags.whole,
    invert: flags.invertMatch,
    and: flags.and,
    not: flags.not,
    cidr: flags.cidr,
    numbers: flags.numbers,
    keys: flags.keys,
    matches: flags.matches,
    onlyMatching: flags.quiet ? undefined : flags.onlyMatching,
    countByPattern: flags.countByPattern,
    maxCount: number(flags.maxCount),
    before: printsRows ? number(flags.beforeContext ?? flags.context) : undefined,
    after: printsRows ? number(flags.afterContext ?? flags.context) : undefined,
    useIndex: flags.index,
    ...(flags.quiet && {
      limit: Math.min(read.limit ?? 1, 1),
      countBy: undefined,
      countByPattern: undefined,
    }),
  };
}

/** Returns how a search's rows are printed, where that differs from other commands' rows. */
export function outputFlags({
  format,
  raw,
  select,
  matches,
  onlyMatching,
}: SearchFlags): OutputFlags {
  return {
    format: format ?? (onlyMatching ? 'lines' : undefined),
    raw,
    summarises: format === undefined && select === undefined && !matches,
  };
}

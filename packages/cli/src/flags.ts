import { parseDate } from '@lakegrep/core/internal';
import { InvalidArgumentError, Option } from 'commander';

export type OutputFormat = 'table' | 'jsonl' | 'csv' | 'arrow';

export function formatFlag(...choices: OutputFormat[]): Option {
  const about = 'the output; the default is table on a terminal and jsonl in a pipe';
  return new Option('--format <format>', about).choices(choices);
}

/** The help and completions give the choices, and the library judges the value. */
export function suggesting(flags: string, about: string, choices: readonly string[]): Option {
  return new Option(flags, about).choices(choices).argParser(String);
}

export function columnFlag(about: string): Option {
  return new Option('--column <name>', about).argParser(gathered);
}

export function indexDirFlag(): Option {
  return new Option('--index-dir <location>', 'where the indexes are, if not inside the table');
}

export function rawFlag(): Option {
  return new Option(
    '--raw',
    'in csv, leave text that a spreadsheet would run as a formula as it is',
  );
}

export function wholeNumber(text: string): bigint {
  if (/^\d+$/.test(text)) return BigInt(text);
  throw new InvalidArgumentError('Give a whole number of 0 or more.');
}

/** Leaves judging the value to the library, which knows each option's range. */
export function numberIfAny(text: string): number | string {
  return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
}

/** An ISO 8601 date or time. With no zone it is UTC. */
export function instant(text: string): Date {
  const date = parseDate(text);
  if (date) return date;
  throw new InvalidArgumentError(
    'Give a date or a time with a zone, such as 2026-01-31T08:00:00Z.',
  );
}

export function serverFlag(...conflicts: string[]): Option {
  const about = 'ask a running lakegrep serve, with the token in LAKEGREP_TOKEN';
  return new Option('--server <url>', about).conflicts(conflicts);
}

/** For a flag that can be given several times. */
export function gathered(value: string, earlier: readonly string[] | undefined): string[] {
  return [...(earlier ?? []), value];
}

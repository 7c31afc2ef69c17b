import { parseDate } from '@lakegrep/core/internal';
import { InvalidArgumentError, Option } from 'commander';

export const ROW_FORMATS = ['table', 'jsonl', 'csv', 'arrow', 'lines', 'json', 'parquet'] as const;
export type OutputFormat = (typeof ROW_FORMATS)[number];

export function formatFlag(...choices: OutputFormat[]): Option {
  const about = 'the output format; the default is table on a terminal and jsonl in a pipe';
  return new Option('--format <format>', about).choices(choices);
}

/** An option whose choices appear in the help and completions, but whose value the library validates. */
export function suggesting(flags: string, about: string, choices: readonly string[]): Option {
  return new Option(flags, about).choices(choices).argParser(String);
}

export function columnFlag(about: string): Option {
  return new Option('--column <name>', about).argParser(gathered);
}

export function indexDirFlag(): Option {
  return new Option(
    '--index-dir <location>',
    'the folder of the indexes, if they are not inside the table',
  );
}

export function rawFlag(): Option {
  return new Option(
    '--raw',
    'in CSV output, do not escape text that a spreadsheet would run as a formula',
  );
}

export function wholeNumber(text: string): bigint {
  if (/^\d+$/.test(text)) return BigInt(text);
  throw new InvalidArgumentError('Give a whole number of 0 or more.');
}

/** Converts numeric text to a number. The library validates the value, since it knows each option's range. */
export function numberIfAny(text: string): number | string {
  return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
}

/** Parses an ISO 8601 date or time. The default time zone is UTC. */
export function instant(text: string): Date {
  const date = parseDate(text);
  if (date) return date;
  throw new InvalidArgumentError(
    'Give a date or a time with a zone, such as 2026-01-31T08:00:00Z.',
  );
}

export function serverFlag(...conflicts: string[]): Option {
  const about = 'run on this lakegrep server, with the token in LAKEGREP_TOKEN';
  return new Option('--server <url>', about).conflicts(conflicts);
}

/** Collects the values of a flag that can be repeated. */
export function gathered(value: string, earlier: readonly string[] | undefined): string[] {
  return [...(earlier ?? []), value];
}

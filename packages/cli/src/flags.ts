import { InvalidArgumentError, Option } from 'commander';

export type Format = 'table' | 'jsonl' | 'csv' | 'arrow';

export function formatFlag(...choices: Format[]): Option {
  const about = 'the output; the default is table on a terminal and jsonl in a pipe';
  return new Option('--format <format>', about).choices(choices);
}

export function columnFlag(about: string): Option {
  return new Option('--column <name>', about).argParser(
    (name, earlier: string[] | undefined): string[] => [...(earlier ?? []), name],
  );
}

export function indexDirFlag(): Option {
  return new Option('--index-dir <location>', 'where the indexes are, if not inside the table');
}

export function wholeNumber(text: string): bigint {
  if (/^\d+$/.test(text)) return BigInt(text);
  throw new InvalidArgumentError('Give a whole number of 0 or more.');
}

/** Leaves judging the value to the library, which knows each option's range. */
export function numberIfAny(text: string): number | string {
  return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
}

/** An ISO 8601 time with a zone, or a date, which stands for its start in UTC. */
export function instant(text: string): Date {
  const day = /^(\d{4}-\d\d-\d\d)(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))?$/.exec(
    text,
  )?.[1];
  const time = new Date(text.replace(' ', 'T'));
  // Date takes 30 February for 2 March.
  if (day && !Number.isNaN(time.getTime()) && new Date(day).toISOString().startsWith(day))
    return time;
  throw new InvalidArgumentError(
    'Give a date or a time with a zone, such as 2026-01-31T08:00:00Z.',
  );
}

// What a search looks for: its first argument, or those of `-e`, `-f` and `--cidr`.
import { LakegrepError } from '@lakegrep/core';
import { counted } from '@lakegrep/core/internal';
import { type Command, Option } from 'commander';
import { gathered } from './flags.js';
import type { Invocation } from './invocation.js';

export interface PatternFlags {
  readonly pattern?: string[];
  readonly file?: string[];
  readonly cidr?: string[];
  readonly jsonPatterns?: string;
}

export function addPatternFlags(command: Command): Command {
  return (
    command
      .option('-e, --pattern <text>', 'find any of these patterns; repeat for more', gathered)
      .option(
        '-f, --file <file>',
        'read patterns from a file, one per line; - is standard input',
        gathered,
      )
      .option(
        '--cidr <range>',
        'find an IP address in this range, such as 10.1.0.0/16; repeat for more',
        gathered,
      )
      // lakegrep.py passes patterns with this flag, since they may contain line breaks.
      .addOption(new Option('--json-patterns <file>').hideHelp())
  );
}

export function hasPatternFlags({ pattern, file, cidr, jsonPatterns }: PatternFlags): boolean {
  return (pattern ?? file ?? cidr ?? jsonPatterns) !== undefined;
}

export async function listedPatterns(
  { pattern = [], file = [], jsonPatterns }: PatternFlags,
  invocation: Invocation,
): Promise<string[]> {
  const { readTextFile } = await import('./text-file.js');
  if (jsonPatterns !== undefined) return JSON.parse(await readTextFile(jsonPatterns)) as string[];
  const lists = [pattern];
  for (const each of file) lists.push(patternsIn(each, await readTextFile(each), invocation));
  return lists.flat();
}

function patternsIn(file: string, text: string, { warn }: Invocation): string[] {
  const name = file === '-' ? 'The input' : file;
  // UTF-16 with no byte-order mark would pass for UTF-8, and then match nothing.
  if (text.includes('\0'))
    throw new LakegrepError('LOAD_BAD_ENCODING', `${name} is not UTF-8 text. Save it as UTF-8.`);
  // Concatenated files can each start with a byte-order mark.
  const patterns = text.split(/[\r\n]+\ufeff?/).filter((line) => line.trim() !== '');
  const padded = patterns.filter((line) => line !== line.trim());
  if (patterns.length === 0)
    warn(new LakegrepError('INVALID_ARGUMENT', `${name} has no patterns.`));
  if (padded.length > 0) {
    const detail = `${name} has ${counted(padded.length, 'pattern')} with space at one end, such as ${JSON.stringify(padded[0])}. That space is part of the pattern, and must match too.`;
    warn(new LakegrepError('INVALID_ARGUMENT', detail));
  }
  return patterns;
}

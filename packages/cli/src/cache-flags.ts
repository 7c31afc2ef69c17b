import { parseByteSize } from '@lakegrep/core/internal';
import { type Command, InvalidArgumentError } from 'commander';

/** The commands that read tables. */
const READERS = ['search', 'cat', 'index', 'load', 'sql', 'maintain', 'serve'];

interface CacheFlags {
  cacheDir?: string;
  cacheSize?: string;
}

/**
 * Adds the cache flags. They set environment variables, which reach every store in the process and
 * its workers.
 */
export function addCacheFlags(program: Command): void {
  const readers = program.commands
    .filter((command) => READERS.includes(command.name()))
    .flatMap((command) => (command.commands.length > 0 ? command.commands : [command]));
  for (const command of readers) {
    command
      .option(
        '--cache-dir <folder>',
        'cache data from object stores in this folder, for later commands',
      )
      .option('--cache-size <size>', 'the maximum size of that cache; the default is 1GB', size);
  }
  program.hook('preAction', (_, command) => {
    const flags = command.opts<CacheFlags>();
    const { cacheDir, cacheSize } = flags;
    // Some commands pass their flags on as options, and an unknown option is an error.
    delete flags.cacheDir;
    delete flags.cacheSize;
    if (cacheDir !== undefined) process.env.LAKEGREP_CACHE_DIR = cacheDir;
    if (cacheSize !== undefined) process.env.LAKEGREP_CACHE_SIZE = cacheSize;
  });
}

function size(text: string): string {
  if (parseByteSize(text) !== undefined) return text;
  throw new InvalidArgumentError('Give a size such as 500MB or 4GB.');
}

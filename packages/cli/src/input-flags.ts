import type { InputFormat } from '@lakegrep/ingest';
import { FORMATS } from '@lakegrep/ingest/formats';
import { type Command, Option } from 'commander';
import { gathered } from './flags.js';
import type { SparkFlags } from './spark-flags.js';

export interface InputFlags extends SparkFlags {
  readonly indexDir?: string;
  readonly where?: string;
  readonly inputFormat?: InputFormat;
  readonly encoding?: string;
  readonly timeColumn?: string;
  readonly timeZone?: string;
  readonly timeFormat?: string;
  readonly glob?: readonly string[];
}

export function addInputFlags(command: Command): Command {
  return command
    .addOption(
      new Option(
        '--input-format <format>',
        'read the arguments as raw files of this format',
      ).choices(FORMATS),
    )
    .option('--time-format <format>', 'how unusual times are spelt in raw files')
    .option('--time-zone <zone>', 'the time zone of times in raw files that do not state one')
    .option('--encoding <name>', 'the encoding of raw files with no byte-order mark')
    .option(
      '-g, --glob <glob>',
      'in a folder of raw files, read only those that match, or with ! in front, the others (repeatable)',
      gathered,
    );
}

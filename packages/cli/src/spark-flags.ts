import { LakegrepError } from '@lakegrep/core';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { gathered } from './flags.js';
import type { Invocation } from './invocation.js';
import { isShared, type TableArgument } from './table-argument.js';

export interface SparkFlags {
  readonly spark?: string;
  readonly sparkConf?: readonly string[];
}

export function addSparkFlags(command: Command, ...conflicts: string[]): Command {
  const about = 'run the tasks on Spark, such as spark://host:7077 or yarn';
  return command
    .addOption(new Option('--spark <master>', about).conflicts(conflicts))
    .option(
      '--spark-conf <key=value>',
      'set a Spark configuration property; repeat for more',
      setting,
    );
}

function setting(text: string, earlier: readonly string[] | undefined): string[] {
  if (/^[^=]+=/.test(text)) return gathered(text, earlier);
  throw new InvalidArgumentError('Give a key and a value, such as spark.cores.max=8.');
}

/**
 * Returns the options to spread into those of a build or a search. Spark starts only once there is
 * a task.
 */
export async function sparkOption(
  tables: readonly TableArgument[],
  { spark: master, sparkConf: settings = [] }: SparkFlags,
  invocation: Invocation,
): Promise<object> {
  if (master === undefined) {
    if (settings.length === 0) return {};
    throw new LakegrepError(
      'INVALID_ARGUMENT',
      '--spark-conf needs --spark. Add --spark with the URL of a Spark master.',
    );
  }
  tables.forEach(refuseShared);
  const { CLUSTER } = await import('@lakegrep/query/internal');
  const { SparkCluster } = await import('@lakegrep/spark/internal');
  return { [CLUSTER]: new SparkCluster({ master, settings, onWarning: invocation.warn }) };
}

/** The URLs of a shared table's files expire, and only the sharing client can renew them. */
export function refuseShared(table: TableArgument): void {
  if (!isShared(table)) return;
  const detail = `${table.named?.path.join('.') ?? table.location} is a shared table, which Spark's executors cannot read. Run this on one machine, without Spark.`;
  throw new LakegrepError('INVALID_ARGUMENT', detail);
}

// The files that a range of commits changed, for the change data feed and for streaming reads.
import {
  ActionLog,
  hasChangeFeed,
  partitionFieldsOf,
  type TableConfiguration,
} from '@lakegrep/delta-log/internal/actions';
import type { ServedFile } from './file-lines.js';
import type { RequestParameters } from './parameters.js';
import { checkFilterFits, isInFilter, valueIn } from './partition-filter.js';
import { Refusal, unsharable } from './refusal.js';
import type { SharedTable } from './table-version.js';

export type VersionedConfig = TableConfiguration & { readonly version: number };

export interface SharedChanges {
  readonly start: number;
  readonly end: number;
  /** The configuration at the first version, and then at each commit that changed it. */
  readonly configs: readonly [VersionedConfig, ...VersionedConfig[]];
  readonly files: readonly ServedFile[];
}

/** Returns the table's Delta log. Refuses a table whose history is not shared. */
export function logOf({ context, hasHistory }: SharedTable): ActionLog {
  const log = ActionLog.of(context.source, context.store);
  if (hasHistory && log) return log;
  throw new Refusal(
    403,
    "The table's history is not shared, so only its latest version can be read.",
  );
}

export async function firstVersionSince(table: SharedTable, time: Date): Promise<number> {
  const version = await logOf(table).firstVersionSince(time);
  if (version !== undefined) return version;
  throw new Refusal(400, `The table has no version at or after ${time.toISOString()}.`);
}

/** `end` is the last version that an earlier page pinned, if there was an earlier page. */
export async function changesOf(
  table: SharedTable,
  parameters: RequestParameters,
  isFeed: boolean,
  end?: number,
): Promise<SharedChanges> {
  const log = logOf(table);
  const { partitions } = table;
  const range = await rangeOf(table, parameters, end);
  const commits = await log.commits(range.start, range.end);
  if (!commits) throw new Refusal(400, `The table no longer has version ${range.start}.`);

  let config: VersionedConfig = {
    ...(await log.configurationAt(range.start)),
    version: range.start,
  };
  const configs: [VersionedConfig, ...VersionedConfig[]] = [config];
  const files: ServedFile[] = [];
  for (const { version, time: timestamp, actions } of commits) {
    const protocol = actions.find((action) => action.protocol)?.protocol ?? config.protocol;
    const metadata = actions.find((action) => action.metaData)?.metaData ?? config.metadata;
    if (version > range.start && (protocol !== config.protocol || metadata !== config.metadata))
      configs.push((config = { version, protocol, metadata }));
    if (partitions) checkFilterFits(partitionFieldsOf(config), partitions);
    if (isFeed && !hasChangeFeed({ protocol, metadata }))
      throw new Refusal(400, `Changes were not recorded at version ${version}.`);

    const kinds =
      isFeed && actions.some(({ cdc }) => cdc) ? (['cdc'] as const) : (['remove', 'add'] as const);
    for (const kind of kinds) {
      for (const { [kind]: action } of actions) {
        if (!action || (kind !== 'cdc' && !action.dataChange)) continue;
        if (!action.partitionValues && metadata.partitionColumns.length > 0)
          throw unsharable(`version ${version} does not say which partition a file was in`);
        if (!partitions || isInFilter(partitions, (key) => valueIn(action, key)))
          files.push({
            kind,
            action,
            location: log.locate(action),
            version,
            timestamp,
          });
      }
    }
  }
  if (isFeed) await log.checkFeed(commits, config);
  return { ...range, configs, files };
}

async function rangeOf(
  table: SharedTable,
  parameters: RequestParameters,
  pinned?: number,
): Promise<{ start: number; end: number }> {
  const log = logOf(table);
  parameters.oneOf('endingVersion', 'endingTimestamp');
  if (!parameters.oneOf('startingVersion', 'startingTimestamp'))
    throw new Refusal(400, 'Give startingVersion or startingTimestamp.');
  const since = parameters.time('startingTimestamp');
  const until = parameters.time('endingTimestamp');
  const start = since
    ? await firstVersionSince(table, since)
    : (parameters.count('startingVersion') ?? 0);
  const latest = await log.lastVersionBy(until);
  const end = pinned ?? Math.min(parameters.count('endingVersion') ?? latest, latest);
  if (start <= end) return { start, end };
  throw new Refusal(400, `The changes would start at version ${start}, after they end at ${end}.`);
}

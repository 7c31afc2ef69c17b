// The files that a range of commits changed, for the change data feed and for streaming reads.
import {
  CHANGE_FEED,
  checkFeed,
  type DeltaLog,
  deltaLogOf,
  historyOf,
  isOn,
  resolvePath,
  type TableConfiguration,
  versionSince,
} from '@lakegrep/delta-log/internal';
import type { ServedFile } from './file-lines.js';
import type { RequestParameters } from './parameters.js';
import { checkFilterFits, isInFilter, partitionFieldsOf, valueIn } from './partition-filter.js';
import { Refusal, unsharable } from './refusal.js';
import type { SharedTable } from './table-version.js';

export type VersionedConfig = TableConfiguration & { readonly version: number };

export interface SharedChanges {
  readonly start: number;
  readonly end: number;
  /** That of the first version, and then one for each commit that changed it. */
  readonly configs: readonly [VersionedConfig, ...VersionedConfig[]];
  readonly files: readonly ServedFile[];
}

/** Refuses a table whose past is not shared. */
export function logOf({ context: { source }, hasHistory }: SharedTable): DeltaLog {
  const log = deltaLogOf(source);
  if (hasHistory && log) return log;
  throw new Refusal(
    403,
    "The table's history is not shared, so only its latest version can be read.",
  );
}

export async function firstVersionSince(table: SharedTable, time: Date): Promise<number> {
  const log = logOf(table);
  const { store } = table.context;
  const latest = await log.state(store);
  const version = await versionSince(await log.view(store), log.table, latest.metadata, time);
  if (version <= latest.version) return version;
  throw new Refusal(400, `The table has no version at or after ${time.toISOString()}.`);
}

/** `end` is that of an earlier page, if there was one. */
export async function changesOf(
  table: SharedTable,
  parameters: RequestParameters,
  isFeed: boolean,
  end?: number,
): Promise<SharedChanges> {
  const log = logOf(table);
  const { store } = table.context;
  const { partitions } = table;
  const range = await rangeOf(table, parameters, end);
  const commits = [];
  for await (const commit of historyOf(store, log, range.end)) {
    if (commit.version < range.start) break;
    commits.push(commit);
  }
  if (commits.length <= range.end - range.start)
    throw new Refusal(400, `The table no longer has version ${range.start}.`);

  let config: VersionedConfig = await log.stateAt(store, { version: BigInt(range.start) });
  const configs: [VersionedConfig, ...VersionedConfig[]] = [config];
  const files: ServedFile[] = [];
  for (const { version, time: timestamp, actions } of commits.reverse()) {
    const protocol = actions.find((action) => action.protocol)?.protocol ?? config.protocol;
    const metadata = actions.find((action) => action.metaData)?.metaData ?? config.metadata;
    if (version > range.start && (protocol !== config.protocol || metadata !== config.metadata))
      configs.push((config = { version, protocol, metadata }));
    if (partitions) checkFilterFits(partitionFieldsOf(config), partitions);
    if (isFeed && !isOn(metadata, CHANGE_FEED))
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
            location: resolvePath(log.table, action.path),
            version,
            timestamp,
          });
      }
    }
  }
  if (isFeed) await checkFeed(store, log, commits, config, range.start);
  return { ...range, configs, files };
}

async function rangeOf(
  table: SharedTable,
  parameters: RequestParameters,
  pinned?: number,
): Promise<{ start: number; end: number }> {
  const log = logOf(table);
  const { store } = table.context;
  parameters.oneOf('endingVersion', 'endingTimestamp');
  if (!parameters.oneOf('startingVersion', 'startingTimestamp'))
    throw new Refusal(400, 'Give startingVersion or startingTimestamp.');
  const since = parameters.time('startingTimestamp');
  const until = parameters.time('endingTimestamp');
  const start = since
    ? await firstVersionSince(table, since)
    : (parameters.count('startingVersion') ?? 0);
  const latest = (await log.state(store, until && { time: until })).version;
  const end = pinned ?? Math.min(parameters.count('endingVersion') ?? latest, latest);
  if (start <= end) return { start, end };
  throw new Refusal(400, `The changes would start at version ${start}, after they end at ${end}.`);
}

import type { Store } from '@lakegrep/core';
import type { DeltaLog } from '../delta-log.js';
import { listFromCheckpoint, segmentAt } from '../log-listing.js';
import { type LogState, replay } from '../log-replay.js';
import { CATALOG_MANAGED, coordinatorName, routeOf } from './route.js';
import { hasStagedAfter, seenAt } from './staged-commits.js';

/** The latest version as the table's coordinator has it, given the latest that the log's folder had. */
export async function ratified(
  store: Store,
  log: DeltaLog,
  published: LogState,
): Promise<LogState> {
  const name = coordinatorName(published);
  if (name === undefined) return published;
  const isCatalog = name === CATALOG_MANAGED;
  if (!isCatalog && !(await hasStagedAfter(store, log.table, published.version))) return published;

  const { coordinator, table } = routeOf(store, log, published);
  const { latestVersion: version = published.version, ...taken } = await coordinator.commits(table);
  if (version > published.version) {
    // One that the coordinator no longer lists has been backfilled since the folder was read.
    const staged = taken.staged
      .filter((commit) => commit.version > published.version)
      .sort((a, b) => a.version - b.version);
    const length = version - published.version;
    const commits = Array.from({ length }, (_, at) => ({ version: published.version + 1 + at }));
    const view = seenAt(store, log.table, { version, staged });
    const segment = { version, checkpoint: undefined, commits };
    return { ...(await replay(view, log.table, segment, { base: published })), staged };
  }
  if (version === published.version || !isCatalog) return published;
  const segment = segmentAt(
    log.table,
    await listFromCheckpoint(store, log.table, version),
    version,
  );
  return { ...(await replay(store, log.table, segment)), isOverrun: true };
}

import type { Store } from '@lakegrep/core';
import { listFromCheckpoint, segmentAt } from '../log-listing.js';
import { type LogState, replay } from '../log-replay.js';
import type { StagedCommit } from './coordinator.js';
import { CATALOG_MANAGED } from './keys.js';
import { coordinatorName, type LogAddress, routeOf } from './route.js';
import { hasStagedAfter, isDisplaced, seenAt } from './staged-commits.js';

/** The latest version as the table's coordinator has it, given the latest that the log's folder had. */
export async function ratified(
  store: Store,
  log: LogAddress,
  published: LogState,
): Promise<LogState> {
  const name = coordinatorName(published);
  if (name === undefined) return published;
  const isCatalog = name === CATALOG_MANAGED;
  if (!isCatalog && !(await hasStagedAfter(store, log.table, published.version))) return published;

  const { coordinator, table } = routeOf(store, log, published);
  const { latestVersion: version = published.version, ...taken } = await coordinator.commits(table);
  const strayVersion = isCatalog
    ? await firstStray(store, log.table, published, version, taken.staged)
    : undefined;
  const base =
    strayVersion === undefined ? published : await stateBefore(store, log.table, strayVersion);
  if (version <= base.version) return strayVersion === undefined ? base : { ...base, strayVersion };

  // One that the coordinator no longer lists has been backfilled since the folder was read.
  const staged = taken.staged
    .filter((commit) => commit.version > base.version)
    .sort((a, b) => a.version - b.version);
  const commits = Array.from({ length: version - base.version }, (_, at) => ({
    version: base.version + 1 + at,
  }));
  const view = seenAt(store, log.table, { version, staged });
  const state = await replay(view, log.table, { version, checkpoint: undefined, commits }, base);
  return { ...state, staged, strayVersion };
}

/** The first version in the log's folder that is not the catalog's. */
async function firstStray(
  store: Store,
  table: string,
  published: LogState,
  latest: number,
  staged: readonly StagedCommit[],
): Promise<number | undefined> {
  for (const commit of staged.filter(({ version }) => version <= published.version)) {
    if (await isDisplaced(store, table, commit)) return commit.version;
  }
  return published.version > latest ? latest + 1 : undefined;
}

async function stateBefore(store: Store, table: string, version: number): Promise<LogState> {
  const listing = await listFromCheckpoint(store, table, version - 1);
  return replay(store, table, segmentAt(table, listing, version - 1));
}

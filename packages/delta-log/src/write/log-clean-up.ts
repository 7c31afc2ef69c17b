import type { FileEntry, Store } from '@lakegrep/core';
import {
  collect,
  DAY_MS,
  listFiles,
  mapOrdered,
  REQUEST_WIDTH,
  splitLocation,
} from '@lakegrep/core/internal';
import type { Metadata } from '../actions.js';
import { stagingFolders } from '../coordination/staged-commits.js';
import { OpenCheckpoint } from '../files/open-checkpoint.js';
import { type Checkpoint, listLog } from '../log-listing.js';
import { logFolder, resolvePath } from '../paths.js';
import { retention } from '../properties.js';
import { withFileTimes } from '../time-travel.js';

export const PROTECTED_BEFORE = 'delta.requireCheckpointProtectionBeforeVersion';

/** A commit is kept for at least a day, so that a slow writer cannot find its name free again. */
export async function cleanUpExpiredLog(
  store: Store,
  table: string,
  metadata: Metadata,
): Promise<void> {
  if (metadata.configuration['delta.enableExpiredLogCleanup']?.toLowerCase() === 'false') return;
  const expiry = Date.now() - Math.max(retention(metadata, 'delta.logRetentionDuration'), DAY_MS);
  const protectedBefore = Number(metadata.configuration[PROTECTED_BEFORE] ?? 0);
  await truncateLog(store, table, expiry, protectedBefore);
}

/**
 * Removes the log before the last checkpoint that is older than `time`, so that every later version
 * can still be read. The log before `protectedBefore` is removed all at once, or not at all.
 */
export async function truncateLog(
  store: Store,
  table: string,
  time: number,
  protectedBefore: number,
): Promise<void> {
  const folder = logFolder(table);
  const { commits, checkpoints } = await listLog(store, table);
  const lastOld = withFileTimes(commits).findLast((commit) => commit.time <= time)?.version ?? -1;
  const first = checkpoints.findLast(({ version }) => version <= lastOld)?.version ?? 0;
  const oldest = Math.min(commits[0]?.version ?? first, checkpoints[0]?.version ?? first);
  if (first <= oldest || first < protectedBefore) return;

  const expiredIn = async (location: string): Promise<FileEntry[]> =>
    (await listFiles(store, location)).filter(
      ({ name }) => Number(/^\.?(\d{20})\./.exec(name)?.[1]) < first,
    );
  const expired = await expiredIn(folder);
  const isCheckpoint = ({ name }: FileEntry): boolean => name.includes('.checkpoint.');
  const isCommit = ({ name }: FileEntry): boolean => /^\d{20}\.json$/.test(name);
  // Commits are deleted oldest first and before checkpoints, so that an interruption leaves no
  // partial version. They are deleted one at a time, since a writer reuses a free name if its
  // predecessor still exists.
  for (const { name } of expired.filter(isCommit)) await store.delete(`${folder}/${name}`);
  await removeAll(
    store,
    folder,
    expired.filter((file) => !isCommit(file) && !isCheckpoint(file)),
  );
  await removeAll(store, folder, expired.filter(isCheckpoint));
  for (const staging of stagingFolders(table))
    await removeAll(store, staging, await expiredIn(staging));
  await removeSidecars(
    store,
    table,
    checkpoints.filter(({ version }) => version >= first),
  );
}

/**
 * Removes unused sidecars. A recent one is kept, since its checkpoint may still be being written.
 */
async function removeSidecars(
  store: Store,
  table: string,
  kept: readonly Checkpoint[],
): Promise<void> {
  const folder = `${logFolder(table)}/_sidecars`;
  const old = (await listFiles(store, folder)).filter(
    (file) => file.modifiedAt < Date.now() - DAY_MS,
  );
  const named = new Set<string>();
  for (const checkpoint of old.length > 0 ? kept : []) {
    for (const { path } of await OpenCheckpoint.sidecarsOf(store, table, checkpoint)) {
      named.add(splitLocation(resolvePath(folder, path))[1]);
    }
  }
  await removeAll(
    store,
    folder,
    old.filter(({ name }) => !named.has(name.replace(/^\.(.*)\.crc$/, '$1'))),
  );
}

async function removeAll(store: Store, folder: string, files: readonly FileEntry[]): Promise<void> {
  await collect(
    mapOrdered(files, { width: REQUEST_WIDTH }, ({ name }) => store.delete(`${folder}/${name}`)),
  );
}

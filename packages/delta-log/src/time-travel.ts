import { LakegrepError, type Store } from '@lakegrep/core';
import { hasCode, present } from '@lakegrep/core/internal';
import type { LogAction, Metadata } from './actions.js';
import { infoIn, readCommit } from './log-files.js';
import { type ListedCommit, listLog } from './log-listing.js';
import { COMMIT_TIMES, COMMIT_TIMES_SINCE, isOn } from './properties.js';

/**
 * The last version committed at or before `time`. A commit's time is its file's, until the version
 * from which the table, as `latest` describes it, keeps times inside its commits.
 */
export async function versionAt(
  store: Store,
  table: string,
  latest: Metadata,
  time: Date,
): Promise<number> {
  const { commits } = await listLog(store, table);
  const firstStamped = isOn(latest, COMMIT_TIMES)
    ? Number(latest.configuration[COMMIT_TIMES_SINCE] ?? 0)
    : Infinity;

  const stamped = commits.filter((commit) => commit.version >= firstStamped);
  const unstamped = commits.filter((commit) => commit.version < firstStamped);
  const found =
    (await byInCommitTime(store, table, stamped, time.getTime())) ??
    withFileTimes(unstamped).findLast((commit) => commit.time <= time.getTime());
  if (found) return found.version;
  const detail = `${table} has no version as old as ${time.toISOString()}. Give a later time.`;
  throw new LakegrepError('VERSION_NOT_FOUND', detail);
}

/** The first version committed at or after `time`. It is one past the latest if there is none yet. */
export async function versionSince(
  store: Store,
  table: string,
  latest: Metadata,
  time: Date,
): Promise<number> {
  try {
    return (await versionAt(store, table, latest, new Date(time.getTime() - 1))) + 1;
  } catch (error) {
    if (!hasCode(error, 'VERSION_NOT_FOUND')) throw error;
    return (await listLog(store, table)).commits[0]?.version ?? 0;
  }
}

async function byInCommitTime(
  store: Store,
  table: string,
  commits: readonly ListedCommit[],
  time: number,
): Promise<ListedCommit | undefined> {
  let low = 0;
  let high = commits.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const { version, file } = present(commits[middle]);
    const stamp = stampIn(await readCommit(store, table, version));
    if ((stamp ?? file.modifiedAt) <= time) low = middle + 1;
    else high = middle;
  }
  return commits[low - 1];
}

export function stampIn(commit: readonly LogAction[]): number | undefined {
  const { inCommitTimestamp } = infoIn(commit);
  return typeof inCommitTimestamp === 'number' ? inCommitTimestamp : undefined;
}

/** Clocks differ, so a commit counts as at least a millisecond later than the one before. */
export function withFileTimes(
  commits: readonly ListedCommit[],
): (ListedCommit & { readonly time: number })[] {
  let time = -Infinity;
  return commits.map((commit) => {
    time = Math.max(Math.floor(commit.file.modifiedAt), time + 1);
    return { ...commit, time };
  });
}

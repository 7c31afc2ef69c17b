import { LakegrepError, type Store } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import type { Metadata } from './actions.js';
import { readJsonActions } from './log-files.js';
import { type Commit, listLog } from './log-listing.js';
import { commitLocation } from './paths.js';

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
  const property = (name: string): string | undefined => latest.configuration[name] ?? undefined;
  const firstStamped =
    property('delta.enableInCommitTimestamps')?.toLowerCase() === 'true'
      ? Number(property('delta.inCommitTimestampEnablementVersion') ?? 0)
      : Infinity;

  const stamped = commits.filter((commit) => commit.version >= firstStamped);
  const unstamped = commits.filter((commit) => commit.version < firstStamped);
  const found =
    (await byInCommitTime(store, table, stamped, time.getTime())) ??
    byFileTime(unstamped, time.getTime());
  if (found) return found.version;
  const detail = `${table} has no version as old as ${time.toISOString()}. Give a later time.`;
  throw new LakegrepError('VERSION_NOT_FOUND', detail);
}

async function byInCommitTime(
  store: Store,
  table: string,
  commits: readonly Commit[],
  time: number,
): Promise<Commit | undefined> {
  let [low, high] = [0, commits.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    const { version, file } = present(commits[middle]);
    const [first] = await readJsonActions(store, commitLocation(table, version));
    if ((first?.commitInfo?.inCommitTimestamp ?? file.modifiedAt) <= time) low = middle + 1;
    else high = middle;
  }
  return commits[low - 1];
}

/** Clocks differ, so a commit counts as at least a millisecond later than the one before. */
function byFileTime(commits: readonly Commit[], time: number): Commit | undefined {
  let previous = -Infinity;
  const passed = commits.filter(({ file }) => {
    previous = Math.max(Math.floor(file.modifiedAt), previous + 1);
    return previous <= time;
  });
  return passed.at(-1);
}

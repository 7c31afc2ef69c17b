// In-commit timestamps.
import type { Store } from '@lakegrep/core';
import { ignoreMissing } from '@lakegrep/core/internal';
import type { Metadata } from '../actions.js';
import { readCommit } from '../log-files.js';
import type { LogState } from '../log-replay.js';
import { commitLocation } from '../paths.js';
import { COMMIT_TIMES, COMMIT_TIMES_SINCE, configured, isOn } from '../properties.js';
import { stampIn } from '../time-travel.js';

const SINCE_TIME = 'delta.inCommitTimestampEnablementTimestamp';

/**
 * Returns the in-commit timestamp for the commit after `latest`, if the table uses them, and
 * metadata that records when they were enabled.
 */
export async function stamped(
  store: Store,
  table: string,
  latest: LogState | undefined,
  metadata: Metadata,
): Promise<{ metadata: Metadata; stamp?: number }> {
  const since = (version: string | null = null, time: string | null = null): Metadata =>
    configured(metadata, { [COMMIT_TIMES_SINCE]: version, [SINCE_TIME]: time });
  if (!isOn(metadata, COMMIT_TIMES)) return { metadata: since() };
  if (!latest) return { metadata: since(), stamp: Date.now() };

  const previous = await timeOf(store, table, latest.version);
  const stamp = Math.max(Date.now(), Math.floor(previous) + 1);
  const { configuration } = latest.metadata;
  return isOn(latest.metadata, COMMIT_TIMES)
    ? { metadata: since(configuration[COMMIT_TIMES_SINCE], configuration[SINCE_TIME]), stamp }
    : { metadata: since(String(latest.version + 1), String(stamp)), stamp };
}

async function timeOf(store: Store, table: string, version: number): Promise<number> {
  const stamp = stampIn((await readCommit(store, table, version).catch(ignoreMissing)) ?? []);
  return stamp ?? (await store.stat(commitLocation(table, version)))?.modifiedAt ?? 0;
}

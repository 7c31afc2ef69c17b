// When a checkpoint is due. Each lists every file, so one at every tenth commit would make the log of
// a table that grows by small commits grow quadratically.
import type { Store } from '@lakegrep/core';
import { sum } from '@lakegrep/core/internal';
import type { Metadata } from '../actions.js';
import { OpenCheckpoint } from '../files/open-checkpoint.js';
import { listFromCheckpoint, type LogListing, segmentAt, type ReplayStep } from '../log-listing.js';

const INTERVAL = 10;
/** A checkpoint this small is mostly Parquet's footer, and costs less to read than the commits. */
const SMALL_BYTES = 32 << 10;
/** Some readers ignore log compaction files, and must read every commit since the checkpoint. */
const MAX_COMMITS = 1000;
/** Expired commits are removed only after a checkpoint, so a table that is seldom written needs them too. */
const MAX_AGE_MS = 24 * 60 * 60 * 1000;

export type Due =
  | { readonly kind: 'checkpoint' }
  /** One file is to stand for the commits from `first` on, which `steps` read. */
  | { readonly kind: 'compaction'; readonly first: number; readonly steps: readonly ReplayStep[] };

/**
 * A table's own interval is followed exactly. Otherwise a checkpoint waits until the commits since the
 * last take as many bytes as it did, so that checkpoints take about as much room as commits. Until
 * then, each ten commits and each hundred are compacted, which leaves a reader few files to fetch.
 */
export async function dueAt(
  store: Store,
  table: string,
  version: number,
  { configuration }: Metadata,
): Promise<Due | undefined> {
  const own = Number(configuration['delta.checkpointInterval']);
  if (version === 0 || version % (own || INTERVAL) !== 0) return undefined;
  if (own) return { kind: 'checkpoint' };

  const listing = await listFromCheckpoint(store, table, version);
  const last = listing.checkpoints.findLast((checkpoint) => checkpoint.version <= version);
  if (!last || version - last.version >= MAX_COMMITS) return { kind: 'checkpoint' };
  const since = listing.commits.filter((it) => it.version > last.version && it.version <= version);
  if (since.some(({ file }) => Date.now() - file.modifiedAt > MAX_AGE_MS))
    return { kind: 'checkpoint' };
  const allowed = Math.max(
    SMALL_BYTES,
    sum(since, ({ file }) => file.size),
  );
  if ((await OpenCheckpoint.sizeOf(store, table, last)) <= allowed) return { kind: 'checkpoint' };

  const span = version % INTERVAL ** 2 === 0 ? INTERVAL ** 2 : INTERVAL;
  const first = Math.max(version - span, last.version) + 1;
  if (first >= version) return undefined;
  return { kind: 'compaction', first, steps: stepsBetween(table, listing, first, version) };
}

function stepsBetween(
  table: string,
  listing: LogListing,
  first: number,
  last: number,
): readonly ReplayStep[] {
  const checkpoints = [{ version: first - 1, parts: [] }];
  return segmentAt(table, { ...listing, checkpoints }, last).commits;
}

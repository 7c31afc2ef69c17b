import { LakegrepError } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { readCommit } from '../log-files.js';
import { listLog } from '../log-listing.js';
import type { LogState } from '../log-replay.js';
import { configured, retention } from '../properties.js';
import { isForReaders } from '../reader-features.js';
import { writeCheckpoint } from '../write/checkpoint.js';
import { PROTECTED_BEFORE, truncateLog } from '../write/log-clean-up.js';
import { dependentsOf, featureNamed, featuresOf, without } from '../write/table-features.js';
import type { Transaction } from '../write/transaction.js';
import { awaitsClustering, CLUSTER_BY_AUTO } from './clustering.js';
import { type FeatureWork, type Removal, REMOVALS } from './feature-removals.js';
import { setAside } from './set-properties.js';

/**
 * The number of empty commits with checkpoints, written so that an old reader never needs the
 * earlier history.
 */
const BARRIERS = 3;

/**
 * An old reader must never see a version that uses a feature which it lacks. So for a reader
 * feature, the history is either put behind protected checkpoints or truncated.
 */
export async function dropFeature(
  work: FeatureWork,
  given: string,
  truncatesHistory: boolean,
): Promise<void> {
  const name = featureNamed(given);
  const first = await work.begin();
  if (name === 'clustering' && awaitsClustering(first.config)) {
    return setAside(work, { [CLUSTER_BY_AUTO]: null });
  }
  const removal = checkDroppable(present(first.base), name, truncatesHistory);
  if (await isInUse(first, removal, present(first.base))) await removal.removeTraces(work);

  const isProtected = isForReaders(name) && !truncatesHistory;
  if (truncatesHistory) await truncateHistory(work, name, removal);
  for (let count = isProtected ? BARRIERS : 0; count > 0; count--) await barrier(work);

  const tx = await work.begin();
  const base = present(tx.base);
  if (await isInUse(tx, removal, base)) {
    const detail = `Another writer has started using ${name} again in ${tx.table}. Try again.`;
    throw new LakegrepError('DELTA_METADATA_CHANGED', detail);
  }
  removal.finish?.(tx);
  if (isProtected) {
    const since = { [PROTECTED_BEFORE]: String(base.version + 1) };
    tx.alter(configured(tx.config.metadata, since), ['checkpointProtection']);
  }
  tx.downgrade(without(tx.config.protocol, name));
  const parameters = { featureName: name, truncateHistory: String(truncatesHistory) };
  const version = await tx.commit({ name: 'DROP FEATURE', parameters });
  if (isForReaders(name)) await writeCheckpoint(tx.store, tx.log, version);
}

/** Returns the feature's name as the protocol has it. Throws if the feature cannot be dropped. */
export function droppableNamed(given: string): string {
  const name = featureNamed(given);
  if (REMOVALS[name]) return name;
  const detail = `${name} cannot be dropped. The features that can be dropped are ${Object.keys(REMOVALS).join(', ')}.`;
  throw new LakegrepError('DELTA_FEATURE_DROP_NONREMOVABLE_FEATURE', detail);
}

async function isInUse(
  { store, log }: Transaction,
  { isUsedBy, isUsedByFile }: Removal,
  state: LogState,
): Promise<boolean> {
  return isUsedBy(state) || (isUsedByFile !== undefined && log.hasFile(store, state, isUsedByFile));
}

/** Throws unless the table has the feature and can drop it. Returns how to remove it. */
function checkDroppable({ protocol }: LogState, name: string, truncatesHistory: boolean): Removal {
  const [dependent] = dependentsOf(name, protocol);
  if (!featuresOf(protocol).includes(name)) {
    const detail = `The table does not have the feature ${name}. DESCRIBE DETAIL lists its features.`;
    throw new LakegrepError('DELTA_FEATURE_DROP_FEATURE_NOT_PRESENT', detail);
  }
  if (dependent) {
    throw new LakegrepError(
      'DELTA_FEATURE_DROP_DEPENDENT_FEATURE',
      `${dependent} needs ${name}. Drop ${dependent} first.`,
    );
  }
  const removal = present(REMOVALS[droppableNamed(name)]);
  if (truncatesHistory || name !== 'checkpointProtection') return removal;
  const detail = `${name} cannot be dropped without TRUNCATE HISTORY.`;
  throw new LakegrepError('DELTA_FEATURE_DROP_NONREMOVABLE_FEATURE', detail);
}

/** Recent history may be in use by a reader, and is never removed. So this can take two calls. */
async function truncateHistory(work: FeatureWork, name: string, removal: Removal): Promise<void> {
  const tx = await work.begin();
  const { store, log, table, config } = tx;
  const wait = retention(config.metadata, 'delta.dropFeatureTruncateHistory.retentionDuration');
  const protectedBefore = Number(config.metadata.configuration[PROTECTED_BEFORE] ?? 0);
  const isClear = async (): Promise<boolean> => {
    await truncateLog(store, table, Date.now() - wait, protectedBefore);
    const { commits, checkpoints } = await listLog(store, table);
    const oldest = commits[0]?.version ?? 0;
    if (name === 'checkpointProtection') return oldest >= protectedBefore;
    if (!isForReaders(name)) return true;
    if (
      name === 'v2Checkpoint' &&
      checkpoints.some(({ parts }) => !parts[0]?.name.endsWith('checkpoint.parquet'))
    )
      return false;
    const start = oldest === 0 ? 0 : (checkpoints[0]?.version ?? oldest);
    const state = await log.stateAt(store, { version: BigInt(start) });
    if (await isInUse(tx, removal, state)) return false;
    for (const { version } of commits.filter((commit) => commit.version > start)) {
      const actions = await readCommit(store, table, version);
      const metadata = actions.find(({ metaData }) => metaData)?.metaData ?? state.metadata;
      if (removal.isUsedBy({ ...state, metadata })) return false;
      if (actions.some(({ add }) => add && removal.isUsedByFile?.(add))) return false;
    }
    return true;
  };
  if (await isClear()) return;
  await barrier(work);
  if (await isClear()) return;
  const detail = `${name} is no longer used, but the table's history still needs it. Run this statement again in ${Math.ceil(wait / 3_600_000)} hours, when that history can be removed.`;
  throw new LakegrepError('DELTA_FEATURE_DROP_WAIT_FOR_RETENTION_PERIOD', detail);
}

async function barrier({ begin }: FeatureWork): Promise<void> {
  const tx = await begin();
  await writeCheckpoint(tx.store, tx.log, await tx.commit({ name: 'Empty Commit' }));
}

import { LakegrepError, type PointInTime } from '@lakegrep/core';
import { collect, mapOrdered, present, REQUEST_WIDTH, sum } from '@lakegrep/core/internal';
import type { AddFile } from '../actions.js';
import { COORDINATION_KEYS } from '../coordination/keys.js';
import { locate } from '../deletion-vector.js';
import { fileKey } from '../files/file-changes.js';
import { lineageOf, ROW_ID_COLUMN, ROW_VERSION_COLUMN } from '../lineage.js';
import type { LogState } from '../log-replay.js';
import { resolvePath } from '../paths.js';
import {
  COMMIT_TIMES,
  configured,
  isOn,
  ROW_TRACKING,
  ROW_TRACKING_SUSPENDED,
} from '../properties.js';
import { checkModeInForce, withIdsAfter } from '../write/column-mapping.js';
import { withMarksOf } from '../write/column-rules.js';
import { PROTECTED_BEFORE } from '../write/log-clean-up.js';
import { highWaterMark, withoutRowIds } from '../write/row-tracking.js';
import { checkWritable, featuresOf, without } from '../write/table-features.js';
import type { Transaction } from '../write/transaction.js';
import { CLUSTERING_DOMAIN } from './clustering.js';

/** A version with its files, by `fileKey`. */
type Listed = Omit<LogState, 'files'> & { readonly files: ReadonlyMap<string, AddFile> };

const NEEDED_BY_FILES = /^(deletionVectors|typeWidening)/;

/**
 * Commits an earlier version's rows, columns and properties as a new version. Returns the earlier
 * version's number.
 */
export async function restore(tx: Transaction, at: PointInTime): Promise<number> {
  const now = await listed(tx, present(tx.base));
  const then = await listed(tx, await tx.log.stateAt(tx.store, at));
  checkWritable(tx.table, then);
  checkModeInForce(then);
  // These properties describe the log, which a restore does not change.
  const keys = [COMMIT_TIMES, PROTECTED_BEFORE, ROW_TRACKING_SUSPENDED, ...COORDINATION_KEYS];
  const kept = Object.fromEntries(
    keys.map((key) => [key, now.metadata.configuration[key] ?? null]),
  );
  const keepsIds = idsStillHold(tx.table, then, now);
  if (isOn(then.metadata, ROW_TRACKING) && !lineageOf(now)) {
    const detail = `Version ${then.version} has row ids, and rowTracking has been dropped since. Copy it with CLONE instead.`;
    throw new LakegrepError('UNSUPPORTED_WRITER_FEATURE', detail);
  }
  const restored = [...then.files].flatMap(([key, add]) => (now.files.has(key) ? [] : add));
  const removed = [...now.files].flatMap(([key, add]) => (then.files.has(key) ? [] : add));
  await checkPresent(tx, restored);

  const clustering = then.domains.get(CLUSTERING_DOMAIN)?.configuration;
  const features = featuresOf(then.protocol).filter((name) => NEEDED_BY_FILES.test(name));
  if (clustering !== undefined) features.push('clustering');
  if (then.metadata.partitionColumns.length > 0) tx.downgrade(without(now.protocol, 'clustering'));
  // Row ids stored in the old files may have been reassigned, so new column names hide them.
  const names: Record<string, null> = keepsIds
    ? {}
    : { [ROW_ID_COLUMN]: null, [ROW_VERSION_COLUMN]: null };
  const metadata = withMarksOf(now.metadata, configured(then.metadata, { ...kept, ...names }));
  tx.alter(withIdsAfter(now.metadata, metadata), features);
  if (clustering !== now.domains.get(CLUSTERING_DOMAIN)?.configuration)
    tx.setDomain(CLUSTERING_DOMAIN, clustering);
  tx.read();
  for (const add of restored) tx.changes.adds.push(keepsIds ? add : withoutRowIds(add));
  for (const add of removed) tx.changes.removes.push(add);

  const bytes = (files: Iterable<AddFile>): number => sum(files, ({ size }) => size);
  const metrics = {
    tableSizeAfterRestore: bytes(then.files.values()),
    numOfFilesAfterRestore: then.files.size,
    numRemovedFiles: removed.length,
    numRestoredFiles: restored.length,
    removedFilesSize: bytes(removed),
    restoredFilesSize: bytes(restored),
  };
  const parameters = { version: String(then.version) };
  await tx.commit({ name: 'RESTORE', parameters, metrics, keepsRowIds: keepsIds });
  return then.version;
}

async function listed({ store, log, table }: Transaction, state: LogState): Promise<Listed> {
  const { adds } = await log.select(store, state);
  return { ...state, files: new Map(adds.map((add) => [fileKey(table, add), add])) };
}

/**
 * Whether the old version's row ids are still valid. They are not if row tracking has been dropped
 * since, as ids may have been reassigned.
 */
function idsStillHold(table: string, then: Listed, now: Listed): boolean {
  const mark = highWaterMark(table, then);
  if (!lineageOf(then) || !lineageOf(now) || highWaterMark(table, now) < mark) return false;
  return [...then.files].every(([key, { baseRowId }]) => {
    const first = now.files.get(key)?.baseRowId;
    return first === undefined || first === baseRowId || first > mark;
  });
}

async function checkPresent(
  { store, table }: Transaction,
  files: readonly AddFile[],
): Promise<void> {
  const locations = files.flatMap(({ path, deletionVector: vector }) => [
    resolvePath(table, path),
    ...(vector && vector.storageType !== 'i' ? [locate(table, vector)] : []),
  ]);
  const look = async (location: string): Promise<void> => {
    if (await store.stat(location)) return;
    const detail = `That version needs ${location}, which has been deleted, perhaps by VACUUM. Choose a later version.`;
    throw new LakegrepError('FILE_NOT_FOUND', detail);
  };
  await collect(mapOrdered(new Set(locations), { width: REQUEST_WIDTH }, look));
}

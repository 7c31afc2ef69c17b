// The actions of one try at a commit.
import { isDeepStrictEqual } from 'node:util';
import type { Operation, Store } from '@lakegrep/core';
import type { LogAction, AddFile, RemoveFile, TableConfiguration } from '../actions.js';
import { fileKey } from '../files/file-changes.js';
import { lineageOf } from '../lineage.js';
import type { LogState } from '../log-replay.js';
import { isOn, ROW_TRACKING } from '../properties.js';
import type { PendingChanges } from './changes.js';
import { stamped } from './commit-times.js';
import { isolationOf } from './conflicts.js';
import { withRowIds } from './row-tracking.js';
import type { SeenFiles } from './seen-files.js';

/** How a commit says that lakegrep made it. */
export const ENGINE = 'lakegrep';

export interface Draft extends TableConfiguration {
  /** Unique to the transaction. It tells whose a commit is when a reply is lost. */
  readonly id: string;
  readonly readVersion: number | undefined;
  readonly changes: PendingChanges;
  readonly seen: SeenFiles;
  readonly operation: Operation;
  readonly userName: string | undefined;
}

/** The actions of the commit that follows `latest`. */
export async function actionsFor(
  store: Store,
  table: string,
  latest: LogState | undefined,
  draft: Draft,
): Promise<LogAction[]> {
  const { protocol, changes, seen } = draft;
  const now = Date.now();
  const dataChange = draft.operation.changesData ?? true;
  const { metadata, stamp } = await stamped(store, table, latest, draft.metadata);
  // Other engines take two spellings of a path for two files, so a live one keeps the one that it has.
  const replaced = new Map(changes.removes.map((add) => [fileKey(table, add), add.path]));
  const listed = [...changes.adds, ...changes.relisted].map((add) => ({
    ...add,
    path: replaced.get(fileKey(table, add)) ?? add.path,
  }));
  const { adds, domain } = lineageOf(draft)
    ? await withRowIds(store, table, latest, listed, seen)
    : { adds: listed, domain: undefined };

  // A commit may not both add and remove one file. It is only listed again, and its rows do not change.
  const kept = new Set(adds.map((add) => fileKey(table, add)));
  const removes = changes.removes
    .filter((add) => !kept.has(fileKey(table, add)))
    .map((add) => tombstone(seen.latest(add), now, dataChange));
  return [
    { commitInfo: { inCommitTimestamp: stamp, timestamp: stamp ?? now, ...infoOf(draft) } },
    ...(isSame(protocol, latest?.protocol) ? [] : [{ protocol }]),
    ...(isSame(metadata, latest?.metadata) ? [] : [{ metaData: metadata }]),
    ...[...changes.applications.values()].map((txn) => ({ txn: { ...txn, lastUpdated: now } })),
    ...[...changes.domains.values(), ...(domain ? [domain] : [])].map((each) => ({
      domainMetadata: each,
    })),
    ...removes.map((remove) => ({ remove })),
    ...adds.map((add) => ({
      add: { ...add, dataChange: dataChange && !replaced.has(fileKey(table, add)) },
    })),
    ...changes.feed.map((file) => ({ cdc: { ...file, dataChange: false } })),
  ];
}

/** As the log would hold them, where an absent field and an undefined one are alike. */
export function isSame(a: object | undefined, b: object | undefined): boolean {
  const stored = (value: object | undefined): unknown => JSON.parse(JSON.stringify(value ?? null));
  return a === b || isDeepStrictEqual(stored(a), stored(b));
}

function infoOf(draft: Draft): LogAction['commitInfo'] {
  const { id, readVersion, changes, operation, metadata, userName } = draft;
  const { name, parameters = {}, metrics, userMetadata, keepsRowIds } = operation;
  const rewrites = changes.adds.length > 0 && changes.removes.length > 0;
  const preserved = String(keepsRowIds ?? !rewrites);
  return {
    userName,
    operation: name,
    operationParameters: parameters,
    readVersion,
    isolationLevel: isolationOf(metadata, operation),
    isBlindAppend: changes.isBlindAppend,
    operationMetrics:
      metrics && Object.fromEntries(Object.entries(metrics).map(([key, n]) => [key, String(n)])),
    userMetadata,
    tags: isOn(metadata, ROW_TRACKING) ? { 'delta.rowTracking.preserved': preserved } : undefined,
    engineInfo: ENGINE,
    txnId: id,
  };
}

function tombstone(add: AddFile, deletionTimestamp: number, dataChange: boolean): RemoveFile {
  const { path, partitionValues, size, tags, deletionVector, baseRowId, defaultRowCommitVersion } =
    add;
  const kept = {
    path,
    partitionValues,
    size,
    tags,
    deletionVector,
    baseRowId,
    defaultRowCommitVersion,
  };
  return { ...kept, deletionTimestamp, dataChange, extendedFileMetadata: true };
}

// Delta's rules for whether a transaction may still commit after others have.
import type { Operation, Store } from '@lakegrep/core';
import { ignoreMissing, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import { conflict } from '@lakegrep/core/internal/formats';
import type { AddFile, Metadata } from '../actions.js';
import type { DeltaLog } from '../delta-log.js';
import { fileKey, noteCommit } from '../files/file-changes.js';
import { infoIn, readCommit } from '../log-files.js';
import type { LogState } from '../log-replay.js';
import { shapeOf } from '../snapshot.js';
import type { PendingChanges } from './changes.js';
import type { SeenFiles } from './seen-files.js';

type Isolation = 'Serializable' | 'WriteSerializable' | 'SnapshotIsolation';

/** A transaction's changes, and the versions before and after the commits that it lost to. */
export interface Race {
  readonly log: DeltaLog;
  /** What the transaction read. */
  readonly base: LogState;
  readonly before: LogState;
  readonly after: LogState;
  readonly changes: PendingChanges;
  /** Updated with the changes of the commits that won. */
  readonly seen: SeenFiles;
  readonly isolation: Isolation;
}

export function isolationOf({ configuration }: Metadata, { changesData }: Operation): Isolation {
  if (changesData === false) return 'SnapshotIsolation';
  const isStrict = configuration['delta.isolationLevel']?.toLowerCase() === 'serializable';
  return isStrict ? 'Serializable' : 'WriteSerializable';
}

/** The applications for which another writer's commit is a conflict. */
export function ownApplications({ applications, shared }: PendingChanges): string[] {
  return [...applications.keys()].filter((id) => !shared.has(id));
}

/** Checks every conflict rule except those for metadata and the protocol. */
export async function checkRace(store: Store, race: Race): Promise<void> {
  const { log, before, after, changes } = race;
  const { table } = log;
  for (const id of ownApplications(changes)) {
    const [was, is] = [before, after].map(({ applications }) => applications.get(id));
    if (was?.version === is?.version && was?.lastUpdated === is?.lastUpdated) continue;
    throw conflict('DELTA_CONCURRENT_TRANSACTION', table, `wrote as the application ${id}`);
  }
  for (const name of changes.domains.keys()) {
    const [was, is] = [before, after].map(({ domains }) => domains.get(name)?.configuration);
    if (was !== is) throw conflict('DELTA_CONCURRENT_TRANSACTION', table, `changed its ${name}`);
  }
  if (!changes.isBlindAppend) await checkFiles(store, race);
}

/**
 * Checks for conflicts on files, using the winners' commits rather than either version's file list.
 */
async function checkFiles(store: Store, race: Race): Promise<void> {
  const { log, base, before, after, changes, seen, isolation } = race;
  const { table } = log;
  const { toDataFile } = shapeOf(table, base);
  const matters = (add: AddFile): boolean => {
    const file = toDataFile(add);
    return changes.reads.some((read) => read(file));
  };

  const length = after.version - before.version;
  const versions = Array.from({ length }, (_, at) => before.version + 1 + at);
  const winners = mapOrdered(versions, { width: REQUEST_WIDTH }, (v) =>
    readCommit(store, table, v).catch(ignoreMissing),
  );
  let hasNewRows = false;
  let hasRemoves = false;
  for await (const commit of winners) {
    if (!commit) throw conflict('CONCURRENT_MODIFICATION', table, 'cleaned up its log');
    noteCommit(table, seen.changed, commit);
    hasRemoves ||= commit.some(({ remove }) => remove);
    // Such an append can be thought of as having come after this transaction.
    const isLater = isolation === 'WriteSerializable' && infoIn(commit).isBlindAppend === true;
    if (isLater || isolation === 'SnapshotIsolation') continue;
    hasNewRows ||= commit.some(({ add }) => add?.dataChange && matters(add));
  }

  const isGone = (add: AddFile): boolean => !!seen.changed.get(fileKey(table, add))?.remove;
  const claimed = changes.removes.find(isGone) ?? changes.relisted.find(isGone);
  if (claimed) {
    const what = `changed the file ${claimed.path}, which this write changes too,`;
    throw conflict('DELTA_CONCURRENT_DELETE_DELETE', table, what);
  }
  if (hasRemoves && changes.reads.length > 0) {
    for await (const adds of seen.isWhole ? [seen.adds] : log.adds(store, base)) {
      const lost = adds.find((add) => isGone(add) && matters(add));
      if (!lost) continue;
      const what = `changed the file ${lost.path}, which this write read,`;
      throw conflict('DELTA_CONCURRENT_DELETE_READ', table, what);
    }
  }
  if (hasNewRows)
    throw conflict('DELTA_CONCURRENT_APPEND', table, 'added rows that this write might have read');
}

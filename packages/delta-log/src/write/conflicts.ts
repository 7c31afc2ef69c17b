// Delta's rules for whether a transaction may still commit after others have.
import { type DataFile, type ErrorCode, LakegrepError, type Store } from '@lakegrep/core';
import { ignoreMissing, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { AddFile, Metadata } from '../actions.js';
import { infoIn, readCommit } from '../log-files.js';
import { fileKey, type LogState } from '../log-replay.js';
import { fieldsOf, partitionFields, toDataFile } from '../snapshot.js';
import type { Changes, Operation } from './changes.js';

type Isolation = 'Serializable' | 'WriteSerializable' | 'SnapshotIsolation';

/** A transaction's changes, and the versions before and after the commits that it lost to. */
export interface Race {
  readonly table: string;
  readonly before: LogState;
  readonly after: LogState;
  readonly changes: Changes;
  readonly isolation: Isolation;
}

export function isolationOf({ configuration }: Metadata, { changesData }: Operation): Isolation {
  if (changesData === false) return 'SnapshotIsolation';
  const isStrict = configuration['delta.isolationLevel']?.toLowerCase() === 'serializable';
  return isStrict ? 'Serializable' : 'WriteSerializable';
}

export function conflict(code: ErrorCode, table: string, what: string): LakegrepError {
  const detail = `Nothing was changed in ${table}: another writer ${what} in the meantime. Try again.`;
  return new LakegrepError(code, detail);
}

export function isConflict(error: unknown): boolean {
  const codes = /^(DELTA_CONCURRENT_|DELTA_(METADATA|PROTOCOL)_CHANGED|CONCURRENT_MODIFICATION)/;
  return error instanceof LakegrepError && codes.test(error.code);
}

/** Those for which another writer's commit is a conflict. */
export function ownApplications({ applications, shared }: Changes): string[] {
  return [...applications.keys()].filter((id) => !shared.has(id));
}

/** All of the rules but those for metadata and the protocol. */
export async function checkRace(store: Store, race: Race): Promise<void> {
  const { table, before, after, changes } = race;
  for (const id of ownApplications(changes)) {
    const [was, is] = [before, after].map(({ applications }) => applications.get(id));
    if (was?.version === is?.version && was?.lastUpdated === is?.lastUpdated) continue;
    throw conflict('DELTA_CONCURRENT_TRANSACTION', table, `wrote as the application ${id}`);
  }
  for (const name of changes.domains.keys()) {
    const [was, is] = [before, after].map(({ domains }) => domains.get(name)?.configuration);
    if (was !== is) throw conflict('DELTA_CONCURRENT_TRANSACTION', table, `changed its ${name}`);
  }
  const isGone = (add: AddFile): boolean => !after.files.has(fileKey(table, add));
  const claimed = changes.removes.find(isGone) ?? changes.relisted.find(isGone);
  if (claimed) {
    const what = `changed the file ${claimed.path}, which this write changes too,`;
    throw conflict('DELTA_CONCURRENT_DELETE_DELETE', table, what);
  }
  if (changes.reads.length > 0) await checkReads(store, race);
}

async function checkReads(
  store: Store,
  { table, before, after, changes, isolation }: Race,
): Promise<void> {
  const partitions = partitionFields(fieldsOf(before), before.metadata.partitionColumns);
  const matters = (add: AddFile): boolean => {
    const file: DataFile = toDataFile(table, add, partitions);
    return changes.reads.some((read) => read(file));
  };
  for (const [key, add] of before.files) {
    if (after.files.has(key) || !matters(add)) continue;
    const what = `changed the file ${add.path}, which this write read,`;
    throw conflict('DELTA_CONCURRENT_DELETE_READ', table, what);
  }
  if (isolation === 'SnapshotIsolation') return;

  const length = after.version - before.version;
  const versions = Array.from({ length }, (_, at) => before.version + 1 + at);
  const winners = mapOrdered(versions, { width: REQUEST_WIDTH }, (v) =>
    readCommit(store, table, v).catch(ignoreMissing),
  );
  for await (const commit of winners) {
    if (!commit) throw conflict('CONCURRENT_MODIFICATION', table, 'cleaned up its log');
    // Such an append can be thought of as having come after this transaction.
    if (isolation === 'WriteSerializable' && infoIn(commit).isBlindAppend === true) continue;
    if (!commit.some(({ add }) => add?.dataChange && matters(add))) continue;
    throw conflict('DELTA_CONCURRENT_APPEND', table, 'added rows that this write might have read');
  }
}

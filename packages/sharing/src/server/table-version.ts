// Finds the version of a shared table that a request asks for.
import type { DataFile, PointInTime, Snapshot } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { type AddFile, type DeltaLog, deltaLogOf, type FileSelection, type LogState, resolvePath } from '@lakegrep/delta-log/internal';
import type { TableContext } from '@lakegrep/query/internal';
import { asDelta } from './as-delta.js';
import type { TableVersion } from './delta-terms.js';
import { checkFilterFits, isInFilter, partitionFieldsOf, type PartitionFilter, valueIn } from './partition-filter.js';

/** A table as one recipient may see it. */
export interface SharedTable {
  readonly context: TableContext;
  /** Undefined shares all. */
  readonly partitions?: PartitionFilter;
  readonly hasHistory: boolean;
}

const known = new WeakMap<Snapshot, Promise<TableVersion>>();

/** Its snapshot has only the files that are shared. */
export async function versionOf(
  { context, partitions }: SharedTable,
  at?: PointInTime,
): Promise<TableVersion> {
  const whole = await wholeVersion(context, at);
  if (!partitions) return whole;
  checkFilterFits(whole.choosable, partitions);
  const files = whole.snapshot.files.filter((file) =>
    isInFilter(partitions, (key) => whole.valueIn(file, key)),
  );
  return { ...whole, snapshot: { ...whole.snapshot, files } };
}

export function addOf({ adds }: TableVersion, file: DataFile): AddFile {
  return present(adds.get(file.location));
}

async function wholeVersion(
  context: TableContext,
  at: PointInTime | undefined,
): Promise<TableVersion> {
  const { source, store } = context;
  const remembered = (
    snapshot: Snapshot,
    make: () => Promise<TableVersion>,
  ): Promise<TableVersion> => {
    const version = known.get(snapshot) ?? make();
    known.set(snapshot, version);
    version.catch(() => known.delete(snapshot));
    return version;
  };
  // The latest is kept, and is the one that is mostly asked for by its number too.
  const isLatest = (version: bigint): boolean => !at || ('version' in at && at.version === version);
  const log = deltaLogOf(source);
  if (log) {
    const latest = await log.state(store);
    const state = isLatest(BigInt(latest.version)) ? latest : await log.state(store, at);
    const listed = await log.select(store, state);
    return remembered(listed.snapshot, () => Promise.resolve(ofLog(log, state, listed)));
  }
  const latest = await source.snapshot(store);
  const snapshot =
    isLatest(latest.version) || latest.isUnmanaged ? latest : await source.snapshot(store, at);
  return remembered(snapshot, () => asDelta(context, snapshot));
}

function ofLog(log: DeltaLog, state: LogState, listed: FileSelection): TableVersion {
  const { version, protocol, metadata } = state;
  const adds = new Map(listed.adds.map((add) => [resolvePath(log.table, add.path), add]));
  return {
    version,
    protocol,
    metadata,
    adds,
    snapshot: listed.snapshot,
    choosable: partitionFieldsOf(state),
    valueIn: (file, key) => valueIn(present(adds.get(file.location)), key),
  };
}

// Finds the version of a shared table that a request asks for.
import type { DataFile, PointInTime, Snapshot } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import {
  ActionLog,
  type ActionVersion,
  type AddFile,
  partitionFieldsOf,
} from '@lakegrep/delta-log/internal/actions';
import { withAllColumns } from '@lakegrep/query/internal';
import type { TableContext } from '@lakegrep/query/internal/open';
import { asDelta } from './as-delta.js';
import type { TableVersion } from './delta-terms.js';
import { checkFilterFits, isInFilter, type PartitionFilter, valueIn } from './partition-filter.js';

/** A table as one recipient may see it. */
export interface SharedTable {
  readonly context: TableContext;
  /** If undefined, all partitions are shared. */
  readonly partitions?: PartitionFilter;
  readonly hasHistory: boolean;
}

const converted = new WeakMap<Snapshot, Promise<TableVersion>>();

/** Returns the table at a version. The snapshot has only the shared files. */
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

export function addOf({ adds }: ActionVersion, file: DataFile): AddFile {
  return present(adds.get(file.location));
}

async function wholeVersion(
  context: TableContext,
  at: PointInTime | undefined,
): Promise<TableVersion> {
  const { source, store } = context;
  const logged = await ActionLog.of(source, store)?.versionAt(at);
  if (logged) {
    return {
      ...logged,
      choosable: partitionFieldsOf(logged),
      valueIn: (file, key) => valueIn(addOf(logged, file), key),
    };
  }
  const latest = await source.snapshot(store);
  const isLatest = !at || ('version' in at && at.version === latest.version);
  const snapshot = isLatest || latest.isUnmanaged ? latest : await source.snapshot(store, at);
  const version = converted.get(snapshot) ?? asDelta(context, withAllColumns(snapshot));
  converted.set(snapshot, version);
  version.catch(() => converted.delete(snapshot));
  return version;
}

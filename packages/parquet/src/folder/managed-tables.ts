import { LakegrepError, type Store, type StoreEntry } from '@lakegrep/core';
import { hasCode, splitLocation } from '@lakegrep/core/internal';

// Read as plain files, a managed table would return rows that it has deleted or never committed.

const TABLE_METADATA = /^_delta_log$|^_spark_metadata$|^\.hoodie$|\.metadata\.json(\.gz)?$/;

/** Refuses `root` if `entries`, of one of its folders, belong to a managed table. */
export function checkUnmanaged(root: string, folder: string, entries: readonly StoreEntry[]): void {
  const metadata = entries.find(({ name }) => TABLE_METADATA.test(name));
  if (!metadata) return;
  const detail = `${root} cannot be read as plain Parquet files, since ${folder}/${metadata.name} defines which files belong to the table. Name the folder of one Delta or Iceberg table.`;
  throw new LakegrepError('TABLE_NOT_FOUND', detail);
}

/** Refuses a partition's folder, or Iceberg's `data`, that lies inside a managed table. */
export async function checkNotInTable(store: Store, root: string): Promise<void> {
  let table = root;
  while (/=|^data$/.test(splitLocation(table)[1])) [table] = splitLocation(table);
  if (table === root) return;
  for (const folder of [table, `${table}/metadata`]) {
    // The user may have rights to their own folder alone.
    const entries = await store.list(folder).catch((error: unknown) => {
      if (!hasCode(error, 'PERMISSION_DENIED', 'LISTING_UNSUPPORTED')) throw error;
    });
    checkUnmanaged(root, folder, entries ?? []);
  }
}

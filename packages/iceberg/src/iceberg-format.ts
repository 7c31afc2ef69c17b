import type { FileEntry, Store, TableFormat } from '@lakegrep/core';
import { splitLocation, toLocation } from '@lakegrep/core/internal';
import { IcebergTable } from './iceberg-table.js';
import { fromFile, METADATA_FILE, newestFile } from './metadata-files.js';
import { isCatalogUrl, openInCatalog } from './rest-catalog.js';

/** Apache Iceberg, by its folder, a metadata file or a REST catalog, as a format for `openTable`. */
export const iceberg: TableFormat = {
  name: 'Iceberg',
  async open(store, pathOrUrl) {
    const table = await find(store, toLocation(pathOrUrl));
    // A table that cannot be read is refused now, not at its first use.
    await table?.snapshot(store);
    return table;
  },
};

async function find(store: Store, location: string): Promise<IcebergTable | undefined> {
  if (isCatalogUrl(location)) return openInCatalog(store, location);

  const isFile = METADATA_FILE.test(location);
  const folder = isFile ? splitLocation(location)[0] : `${location}/metadata`;
  const pick = (from: Store): Promise<FileEntry | undefined> =>
    isFile ? from.stat(location) : newestFile(from, folder);
  return (await pick(store)) && new IcebergTable(splitLocation(folder)[0], fromFile(folder, pick));
}

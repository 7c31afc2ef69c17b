import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import { collect, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';

export interface FoundFile {
  /** The folders from the table's down to the file's. */
  readonly folders: readonly string[];
  readonly entry: FileEntry;
}

/** Hive and Spark can leave the extension off. */
const DATA_FILE = /\.(parquet|parq|pq)$|^\d+_\d+(_copy_\d+)?$|^part-[\w-]+$/i;
const TABLE_METADATA = /^_delta_log$|^_spark_metadata$|^\.hoodie$|\.metadata\.json(\.gz)?$/;
const MAX_DEPTH = 32;

/** The Parquet files at any depth of a folder, in the order of their paths. */
export async function findDataFiles(store: Store, root: string): Promise<FoundFile[]> {
  const found: FoundFile[] = [];
  let level: (readonly string[])[] = [[]];
  while (level.length > 0) {
    const listings = mapOrdered(level, { width: REQUEST_WIDTH }, (folders) =>
      look(store, root, folders),
    );
    const listed = await collect(listings);
    for (const { files } of listed) for (const file of files) found.push(file);
    level = listed.flatMap(({ subfolders }) => subfolders);
  }
  return found.sort((a, b) => (pathOf(a) < pathOf(b) ? -1 : 1));
}

export function pathOf({ folders, entry }: FoundFile): string {
  return [...folders, entry.name].join('/');
}

async function look(
  store: Store,
  root: string,
  folders: readonly string[],
): Promise<{ files: FoundFile[]; subfolders: string[][] }> {
  const location = [root, ...folders].join('/');
  if (folders.length > MAX_DEPTH) {
    const detail = `${root} has folders more than ${MAX_DEPTH} deep, perhaps through a link to itself. Name a folder of Parquet files.`;
    throw new LakegrepError('LIMIT_EXCEEDED', detail);
  }
  const entries = await store.list(location);
  // Read as plain files, a managed table would give rows that it has deleted.
  const metadata = entries.find(({ name }) => TABLE_METADATA.test(name));
  if (metadata) {
    const detail = `${root} is no table that can be read, and is not plain Parquet files either: it holds ${location}/${metadata.name}. Name the folder of one table.`;
    throw new LakegrepError('TABLE_NOT_FOUND', detail);
  }
  const shown = entries.filter(({ name }) => !/^[._]/.test(name) || /^_.*=/.test(name));
  return {
    files: shown.flatMap((entry) =>
      entry.kind === 'file' && entry.size > 0 && DATA_FILE.test(entry.name)
        ? [{ folders, entry }]
        : [],
    ),
    subfolders: shown.filter(({ kind }) => kind === 'folder').map(({ name }) => [...folders, name]),
  };
}

// On a local disk, a writer fills a hidden file and then links it to its name. A killed writer
// leaves that file behind.
import type { FileEntry, Store } from '@lakegrep/core';
import { DAY_MS, isUrl, listFiles } from '@lakegrep/core/internal';
import { LOAD_PROGRESS } from '@lakegrep/core/internal/formats';
import { stagingFolders } from '../coordination/staged-commits.js';
import { logFolder } from '../paths.js';

/** Spark names its temporary files in the same way. */
const UNFINISHED = /^\..+\.[0-9a-f-]{36}\.tmp$/;

/** No live writer leaves its file untouched for a day, so this does not depend on any retention. */
export function isAbandoned({ name, modifiedAt }: FileEntry): boolean {
  return UNFINISHED.test(name) && modifiedAt < Date.now() - DAY_MS;
}

/**
 * Returns the abandoned files in the table's hidden folders. Those in an index's folder are removed
 * by its refresh.
 */
export async function abandonedInLog(store: Store, table: string): Promise<string[]> {
  if (isUrl(table)) return [];
  const log = logFolder(table);
  const folders = [log, `${log}/_sidecars`, ...stagingFolders(table), `${table}/${LOAD_PROGRESS}`];
  const found = await Promise.all(
    folders.map(async (folder) =>
      (await listFiles(store, folder)).filter(isAbandoned).map(({ name }) => `${folder}/${name}`),
    ),
  );
  return found.flat();
}

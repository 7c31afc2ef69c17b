import type { Lender } from '@lakegrep/core';
import { indexFolderOf, splitLocation } from '@lakegrep/core/internal';
import type { AddFile } from './actions.js';
import { isAbsolute, resolvePath } from './paths.js';

const MAX_LENDERS = 8;
const PARTITION_FOLDERS = /(\/[^/]*=[^/]*)+$/;
/** Spark puts the files of a table with column mapping in folders with short, random names. */
const RANDOM_FOLDER = /\/\w{2}$/;

/**
 * Finds the tables that a shallow clone's files come from. The log names them only through file
 * paths, so each folder is a guess. A wrong guess is harmless: an index there lists no file with
 * the same path, size and time.
 */
export function lendersOf(table: string, adds: readonly AddFile[]): Lender[] {
  const folders = new Set<string>();
  for (const { path } of adds) {
    if (!isAbsolute(path)) continue;
    folders.add(splitLocation(resolvePath(table, path))[0].replace(PARTITION_FOLDERS, ''));
  }
  const roots = new Set([...folders].map((folder) => folder.replace(RANDOM_FOLDER, '')));
  // A table's own name can be just as short, but random folders soon become numerous.
  if (folders.size <= MAX_LENDERS) for (const folder of folders) roots.add(folder);
  roots.delete(table);
  return [...roots].slice(0, MAX_LENDERS).map((root) => ({
    indexFolder: indexFolderOf(root),
    idOf: ({ id, location }) =>
      location.startsWith(`${root}/`)
        ? `${id.split(':', 2).join(':')}:${location.slice(root.length + 1)}`
        : undefined,
  }));
}

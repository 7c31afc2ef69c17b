// Finds the files in a table's folder that its log may refer to. A file is unneeded only if no
// action can refer to it.
import type { FileEntry, Store } from '@lakegrep/core';
import { decodePercent, isUrl, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { FileAction } from '../actions.js';
import { locate } from '../deletion-vector.js';
import { resolvePath } from '../paths.js';

/**
 * Returns the `candidates` that no action in `needed` can refer to. `listed` has every file that
 * was found, by its path relative to the table's folder.
 *
 * One file can have many paths: by another scheme, through a mount, or in another letter case. So
 * an action whose path is not in `listed` protects every file with the same name.
 */
export async function unneededAmong(
  store: Store,
  table: string,
  listed: ReadonlyMap<string, FileEntry>,
  candidates: readonly string[],
  needed: readonly FileAction[],
): Promise<string[]> {
  const paths = new Set<string>();
  const names = new Set<string>();
  const locations = new Set<string>();
  for (const { path, deletionVector: vector } of needed) {
    const decoded = decodePercent(path);
    paths.add(fold(path)).add(fold(decoded));
    if (!listed.has(decoded)) for (const name of namesIn(path)) names.add(name);
    locations.add(resolvePath(table, path));
    if (!vector || vector.storageType === 'i') continue;
    locations.add(locate(table, vector));
    for (const name of namesIn(locate(table, vector))) names.add(name);
  }
  const unnamed = candidates.filter((found) => {
    const path = fold(checkedBy(found));
    return !paths.has(path) && !names.has(lastPart(path));
  });
  if (unnamed.length === 0 || isUrl(table)) return unnamed;

  // On a disk, a link gives a file a second path, and both have the same stamp.
  const stamps = new Set<string>();
  const onDisk = [...locations].filter((location) => !isUrl(location));
  const stampOf = async (location: string): Promise<string | undefined> =>
    (await store.stat(location))?.stamp;
  for await (const stamp of mapOrdered(onDisk, { width: REQUEST_WIDTH }, stampOf))
    if (stamp) stamps.add(stamp);
  return unnamed.filter((path) => !stamps.has(listed.get(checkedBy(path))?.stamp ?? ''));
}

/** Maps a Hadoop checksum file to the file that it covers, so that both are deleted together. */
function checkedBy(path: string): string {
  return path.replace(/(^|\/)\.([^/]*)\.crc$/, '$1$2');
}

/** The file names that one reader or another would take from a URI. */
function namesIn(uri: string): string[] {
  const spellings = [uri, uri.replace(/[?#].*/s, '')];
  return spellings
    .flatMap((each) => [each, decodePercent(each)])
    .map((each) => lastPart(fold(each)));
}

function lastPart(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

function fold(path: string): string {
  return path.normalize().toLowerCase();
}

import type { FileEntry, Store } from '@lakegrep/core';
import { hasCode, listFiles } from '@lakegrep/core/internal';
import { type IndexFolder, isManifestFile } from './index-folder.js';
import { type Manifest, SEGMENT_NAME } from './manifest.js';

/** What a killed write leaves on a local disk. */
const UNFINISHED_NAME = /^\.(segment|version)-.*\.tmp$/;

/**
 * How long an unused file is kept, since a search may still be reading it, or a refresh be about to
 * publish it.
 */
const GRACE_MS = 60 * 60 * 1000;

/** Removes what has been out of use for an hour. */
export async function sweep(store: Store, folder: IndexFolder): Promise<void> {
  await remove(store, folder, await leftovers(store, folder));
}

/** Whether a sweep would free more than manifests. */
export async function hasLeftovers(store: Store, folder: IndexFolder): Promise<boolean> {
  return !(await leftovers(store, folder)).every(isManifestFile);
}

async function leftovers(store: Store, folder: IndexFolder): Promise<FileEntry[]> {
  const cutoff = Date.now() - GRACE_MS;
  const old = (await ownFiles(store, folder)).filter((file) => file.modifiedAt < cutoff);
  const inForce = old.findLast(isManifestFile);
  const { manifest: latest, damage } = await folder.head(store);
  if (!inForce || damage) return [];

  let earlier: Manifest | undefined;
  try {
    earlier = await folder.readManifest(store, inForce);
  } catch (error) {
    if (!hasCode(error, 'INDEX_CORRUPT', 'FILE_NOT_FOUND')) throw error;
  }
  const segments = [earlier, latest].flatMap((manifest) => manifest?.segments ?? []);
  const kept = new Set([inForce, ...segments].map(({ name }) => name));
  return old.filter(({ name }) => !kept.has(name));
}

/**
 * Drops an index: writes a tombstone first, so that an interrupted drop still takes effect, and
 * then deletes the files. Returns false if there was no index, after deleting whatever an
 * interrupted drop left.
 */
export async function drop(store: Store, folder: IndexFolder): Promise<boolean> {
  for (;;) {
    // Listed before the tombstone, so that the files of an index created after it are spared.
    const files = await ownFiles(store, folder);
    const head = await folder.head(store);
    const exists = head.manifest !== undefined || head.damage !== undefined;
    if (exists && !(await folder.publish(store, head, undefined))) continue;

    await remove(store, folder, files);
    // The tombstone goes last, or an older manifest would come back into force.
    const manifests = (await ownFiles(store, folder)).filter(isManifestFile);
    if (!(await folder.head(store)).manifest) await remove(store, folder, manifests);
    await store.delete(folder.location);
    return exists;
  }
}

/**
 * The only files that may be deleted: the user may have chosen a folder that holds other files too.
 */
async function ownFiles(store: Store, folder: IndexFolder): Promise<FileEntry[]> {
  const files = await listFiles(store, folder.location);
  return files.filter(
    (file) =>
      isManifestFile(file) || SEGMENT_NAME.test(file.name) || UNFINISHED_NAME.test(file.name),
  );
}

async function remove(
  store: Store,
  folder: IndexFolder,
  files: readonly FileEntry[],
): Promise<void> {
  for (const { name } of files) await store.delete(`${folder.location}/${name}`);
}

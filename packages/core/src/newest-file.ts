import { hasCode } from './errors.js';
import type { FileEntry, Store } from './store.js';

/** Old files are cleaned up oldest first, but never within this time of being written. */
const TRUSTED_MS = 60_000;

/**
 * The newest of a folder's numbered files, as of a listing. Two `stat` calls can confirm that it is
 * still the newest, whereas another listing takes longer the more files there are.
 */
export class NewestFile {
  #seenAt = Date.now();

  constructor(
    private readonly folder: string,
    readonly file: FileEntry,
    private readonly nextName: string,
  ) {}

  /** False means only that the folder must be listed again. */
  async isStillNewest(store: Store): Promise<boolean> {
    const { folder, file, nextName } = this;
    const now = Date.now();
    if (Math.abs(now - this.#seenAt) > TRUSTED_MS) return false;
    const [same, next] = await Promise.all([
      store.stat(`${folder}/${file.name}`),
      store.stat(`${folder}/${nextName}`),
    ]).catch((error: unknown) => {
      // Some S3 policies allow listing, but deny a HEAD request for a missing key.
      if (hasCode(error, 'PERMISSION_DENIED')) return [];
      throw error;
    });
    if (next || same?.stamp !== file.stamp) return false;
    this.#seenAt = now;
    return true;
  }
}

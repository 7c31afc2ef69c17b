import {
  type ByteRange,
  type FileEntry,
  LakegrepError,
  type Store,
  type StoreEntry,
} from '@lakegrep/core';
import { hasCode } from '@lakegrep/core/internal';
import { loadSignedUrls } from '@lakegrep/storage/internal';

export const SHARED_SCHEME = 'sharing://';

const MAX_RENEWALS = 2;
/** No server lets a read of one version go on for longer. */
const KEPT_MS = 24 * 3_600_000;

interface SignedFile {
  readonly url: string;
  readonly seenAt: number;
  /** Lists the files again, which gives them new URLs. */
  readonly renew: () => Promise<unknown>;
}

/** Maps stable locations to a share's expiring URLs. Any other location is passed to the inner store. */
export class SharedStore implements Store {
  readonly #files = new Map<string, SignedFile>();
  #urls: ReturnType<typeof loadSignedUrls> | undefined;

  constructor(private readonly inner: Store) {}

  note(location: string, url: string, renew: SignedFile['renew']): void {
    const now = Date.now();
    // Deleting first keeps the map ordered oldest first.
    this.#files.delete(location);
    this.#files.set(location, { url, renew, seenAt: now });
  }

  forgetOld(): void {
    for (const [location, { seenAt }] of this.#files) {
      if (Date.now() - seenAt < KEPT_MS) return;
      this.#files.delete(location);
    }
  }

  async readRanges(
    location: string,
    ranges: readonly ByteRange[],
    identity?: string,
  ): Promise<Uint8Array[]> {
    if (!isShared(location)) return this.inner.readRanges(location, ranges, identity);
    const urls = await (this.#urls ??= loadSignedUrls());
    for (let renewals = 0; ; renewals++) {
      const file = this.#files.get(location);
      if (!file) throw gone(location);
      try {
        return await urls.readRanges(file.url, location, ranges);
      } catch (error) {
        if (!hasCode(error, 'PERMISSION_DENIED') || renewals >= MAX_RENEWALS) throw error;
      }
      if (this.#files.get(location) === file) await file.renew();
      if (this.#files.get(location) === file) throw gone(location);
    }
  }

  read(location: string): Promise<Uint8Array> {
    return isShared(location) ? Promise.reject(gone(location)) : this.inner.read(location);
  }

  stat(location: string): Promise<FileEntry | undefined> {
    return isShared(location) ? Promise.resolve(undefined) : this.inner.stat(location);
  }

  list(folder: string, from?: string): Promise<StoreEntry[]> {
    return isShared(folder) ? Promise.resolve([]) : this.inner.list(folder, from);
  }

  putIfAbsent(location: string, content: Uint8Array | AsyncIterable<Uint8Array>): Promise<boolean> {
    if (!isShared(location)) return this.inner.putIfAbsent(location, content);
    const detail = 'A shared table is read-only. Keep its indexes elsewhere, with --index-dir.';
    return Promise.reject(new LakegrepError('PERMISSION_DENIED', detail));
  }

  delete(location: string): Promise<void> {
    return isShared(location) ? Promise.resolve() : this.inner.delete(location);
  }
}

function isShared(location: string): boolean {
  return location.startsWith(SHARED_SCHEME);
}

function gone(location: string): LakegrepError {
  return new LakegrepError(
    'FILE_NOT_FOUND',
    `The share no longer has ${location}. Its table has changed: read it again.`,
  );
}

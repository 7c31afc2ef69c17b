import { type BigIntStats, closeSync, openSync, readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import {
  asBuffer,
  borrowBuffer,
  hasCode,
  mapOrdered,
  piecesOf,
  readRange,
  recycle,
} from '@lakegrep/core/internal';
import { fileSystemError } from '@lakegrep/storage/internal';

/** A file as it was when it was found. Only `size` bytes are read, however it grows. */
export interface SourceFile {
  /** The name that appears in messages and in the `file` column. */
  readonly name: string;
  readonly location: string;
  /** The key of the file's bookmark. A copy of a stream has no key. */
  readonly key: string | undefined;
  /** The folders between the source folder and the file. */
  readonly folders: readonly string[];
  readonly size: number;
  readonly modifiedAt: number;
  /** Changes whenever the file changes. */
  readonly stamp: string;
  /** Survives a rename. Only files on a local disk have an identity. */
  readonly identity?: string;
  /** For a stream, of which `size` bytes have arrived: the others. They can be read once. */
  readonly rest?: () => AsyncIterable<Buffer>;
  /** Reads the first bytes of a local file at once, with no trip to the thread pool. */
  peek?(length: number): Buffer;
  /** With `isBrief`, a buffer may be overwritten once the next is requested. */
  bytes(start: number, end?: number, isBrief?: boolean): AsyncGenerator<Buffer>;
}

type Naming = Pick<SourceFile, 'name' | 'location' | 'key' | 'folders'>;

const SETTLE_MS = 60_000;
const DISK_BYTES = 1 << 20;
const REQUEST_BYTES = 8 << 20;

/** Whether the file changed so recently that it may still be being written. */
export function isYoung({ key, modifiedAt }: SourceFile): boolean {
  return key !== undefined && Math.abs(Date.now() - modifiedAt) < SETTLE_MS;
}

/** Inode numbers are reused, but not with the same birth time. */
export function identityOf({ ino, birthtimeNs }: BigIntStats): string {
  return `${ino}-${birthtimeNs}`;
}

export function diskFile(naming: Naming, stats: BigIntStats): SourceFile {
  const size = Number(stats.size);
  return {
    ...naming,
    size,
    modifiedAt: Number(stats.mtimeMs),
    stamp: `${size}-${stats.mtimeNs}-${stats.ino}`,
    identity: identityOf(stats),
    peek(length) {
      try {
        const buffer = Buffer.allocUnsafe(Math.min(length, size));
        const descriptor = openSync(naming.location, 'r');
        try {
          return buffer.subarray(0, readSync(descriptor, buffer));
        } finally {
          closeSync(descriptor);
        }
      } catch (error) {
        throw fileSystemError(error, 'read', naming.name);
      }
    },
    async *bytes(start, end = size, isBrief = false) {
      try {
        const handle = await open(naming.location);
        try {
          if ((await handle.stat({ bigint: true })).ino !== stats.ino) throw changed(naming);
          const parts = mapOrdered(
            piecesOf(start, end, DISK_BYTES),
            { width: 2 },
            async (range) => {
              const buffer = isBrief
                ? borrowBuffer(range.length)
                : Buffer.allocUnsafe(range.length);
              for (let at = 0; at < range.length;) {
                const read = await handle.read(buffer, at, range.length - at, range.offset + at);
                if (read.bytesRead === 0) throw changed(naming);
                at += read.bytesRead;
              }
              return buffer;
            },
          );
          for await (const part of parts) {
            yield asBuffer(part);
            recycle(part);
          }
        } finally {
          await handle.close();
        }
      } catch (error) {
        throw orChanged(naming, fileSystemError(error, 'read', naming.name));
      }
    },
  };
}

export function storedFile(naming: Naming, store: Store, entry: FileEntry): SourceFile {
  const { size, modifiedAt, stamp } = entry;
  return {
    ...naming,
    size,
    modifiedAt,
    stamp,
    async *bytes(start, end = size) {
      try {
        yield* mapOrdered(
          piecesOf(start, end, REQUEST_BYTES),
          { width: 4, rampUp: true },
          async (range) => asBuffer(await readRange(store, naming.location, range)),
        );
      } catch (error) {
        throw orChanged(naming, error);
      }
      // An object can be replaced between requests, so ranges of two versions may have been mixed.
      const isInParts = end === size && (start > 0 || size > REQUEST_BYTES);
      if (isInParts && (await store.stat(naming.location))?.stamp !== stamp) throw changed(naming);
    },
  };
}

function changed({ name }: Naming): LakegrepError {
  const detail = `${name} keeps being replaced or truncated while it is read. Nothing was loaded. Try again.`;
  return new LakegrepError('LOAD_SOURCE_CHANGED', detail);
}

function orChanged(naming: Naming, error: unknown): unknown {
  return hasCode(error, 'FILE_NOT_FOUND', 'FILE_TRUNCATED') ? changed(naming) : error;
}

import { present } from './errors.js';
import type { ByteRange, FileEntry, Store } from './store.js';

export async function readRange(
  store: Store,
  location: string,
  range: ByteRange,
  identity?: string,
): Promise<Uint8Array> {
  return present((await store.readRanges(location, [range], identity))[0]);
}

/** Streams a range of a file, `size` bytes at a time. */
export async function* readChunks(
  store: Store,
  location: string,
  { offset, length }: ByteRange,
  { size, signal }: { readonly size: number; readonly signal?: AbortSignal },
): AsyncGenerator<Uint8Array> {
  for (const piece of piecesOf(offset, offset + length, size)) {
    signal?.throwIfAborted();
    yield await readRange(store, location, piece);
  }
}

/** Cuts the bytes from `start` up to `end` into ranges of at most `size`. */
export function* piecesOf(start: number, end: number, size: number): Generator<ByteRange> {
  for (let offset = start; offset < end; offset += size)
    yield { offset, length: Math.min(size, end - offset) };
}

export async function listFiles(store: Store, folder: string, from?: string): Promise<FileEntry[]> {
  return (await store.list(folder, from)).filter((entry) => entry.kind === 'file');
}

/** Wraps the bytes in a `Buffer` without copying them. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

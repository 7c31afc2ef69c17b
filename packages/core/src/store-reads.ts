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

export async function listFiles(store: Store, folder: string, from?: string): Promise<FileEntry[]> {
  return (await store.list(folder, from)).filter((entry) => entry.kind === 'file');
}

/** The same bytes, without a copy, with `Buffer`'s ways of reading them. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

// A section's bytes are stored in pages, so that a read of a few can be checked.
import { crc32 } from 'node:zlib';
import type { ByteRange } from '@lakegrep/core';
import { asBuffer, borrowBuffer } from '@lakegrep/core/internal';

export const PAGE_BYTES = 4096;
const CHECKSUM_BYTES = 4;
const STORED_PAGE_BYTES = PAGE_BYTES + CHECKSUM_BYTES;

/** Whole pages of a section. */
export interface PageRun extends ByteRange {
  readonly firstPage: number;
}

export function storedLength(length: number): number {
  return length + CHECKSUM_BYTES * Math.ceil(length / PAGE_BYTES);
}

/** The pages that hold a section's bytes from `start` up to `end`. */
export function pagesOver(section: ByteRange, start: number, end: number): PageRun {
  const firstPage = Math.floor(start / PAGE_BYTES);
  const from = firstPage * STORED_PAGE_BYTES;
  const to = Math.min(
    Math.ceil(end / PAGE_BYTES) * STORED_PAGE_BYTES,
    storedLength(section.length),
  );
  return { firstPage, offset: section.offset + from, length: to - from };
}

/**
 * Verifies the pages' checksums and joins their content. The caller should `recycle` the result.
 */
export function openPages(stored: Uint8Array, firstPage: number): Uint8Array {
  const pages = asBuffer(stored);
  const joined = borrowBuffer(pages.length);
  for (let page = 0; page * STORED_PAGE_BYTES < pages.length; page++) {
    const start = page * STORED_PAGE_BYTES;
    const end = Math.min(start + STORED_PAGE_BYTES, pages.length) - CHECKSUM_BYTES;
    const content = new Uint8Array(pages.buffer, pages.byteOffset + start, end - start);
    if (crc32(content, firstPage + page) !== pages.readUInt32LE(end)) {
      throw new Error('a page of postings fails its checksum');
    }
    joined.set(content, page * PAGE_BYTES);
  }
  return joined;
}

/** Puts a checksum after each page of one section's bytes, which come in chunks of any size. */
export async function* sealPages(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let page = 0;
  let filled = 0;
  // The checksum is seeded with the page's number, so that a page in the wrong place fails too.
  let checksum = 0;
  for await (const chunk of chunks) {
    const sealed = Buffer.allocUnsafeSlow(storedLength(chunk.length) + CHECKSUM_BYTES);
    let length = 0;
    for (let used = 0; used < chunk.length;) {
      const piece = chunk.subarray(used, used + PAGE_BYTES - filled);
      sealed.set(piece, length);
      checksum = crc32(piece, checksum);
      used += piece.length;
      length += piece.length;
      filled = (filled + piece.length) % PAGE_BYTES;
      if (filled > 0) continue;
      length = sealed.writeUInt32LE(checksum, length);
      checksum = ++page;
    }
    yield sealed.subarray(0, length);
  }
  if (filled === 0) return;
  const last = Buffer.alloc(CHECKSUM_BYTES);
  last.writeUInt32LE(checksum);
  yield last;
}

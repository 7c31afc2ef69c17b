import type { ByteRange } from '@lakegrep/core';
import type { native } from '@lakegrep/tokenizer-native/internal';
import type { PageStart } from './page-map.js';

const FIRST_WINDOW_BYTES = 64 << 10;

/** Finds the pages of a chunk that has no offset index, by hopping from header to header. */
export async function walkPages(
  chunk: ByteRange,
  read: (range: ByteRange) => Promise<Uint8Array>,
  parse: (window: Uint8Array, remaining: number) => native.PageWalk,
): Promise<PageStart[]> {
  const starts: PageStart[] = [];
  const end = chunk.offset + chunk.length;
  let offset = chunk.offset;
  let firstRow = 0;
  let windowBytes = FIRST_WINDOW_BYTES;
  while (offset < end) {
    const window = await read({ offset, length: Math.min(windowBytes, end - offset) });
    const { headers, next } = parse(window, end - offset);
    for (const header of headers) {
      if (header.isDictionary) continue;
      starts.push({ offset: offset + header.offset, firstRow });
      // The next page may begin inside a row, so the rest of the chunk stays in one piece.
      if (header.rows === undefined) return starts;
      firstRow += header.rows;
    }
    if (next === undefined) break;
    // A header holds statistics, which can be as large as any value.
    if (next === 0) windowBytes *= 4;
    offset += next;
  }
  return starts;
}

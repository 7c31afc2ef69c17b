import { invalidArgument } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { InputChunk, RecordFormat } from '../feed.js';
import { CHUNK_BYTES } from './delivery.js';

const BLANK = /^\s*(\[\s*\]\s*)?$/;
const HEAD_BYTES = 4096;

/** Cuts a body of JSON Lines, or a JSON array, into chunks. With `whole`, that column takes each record. */
export function jsonChunks(body: Buffer, whole?: string): InputChunk[] {
  // `\s` matches a byte-order mark too.
  const head = body.toString('utf8', 0, HEAD_BYTES);
  if (body.length <= HEAD_BYTES && BLANK.test(head)) return [];
  if (!/^\s*([{[]|$)/.test(head))
    throw invalidArgument(
      'The body is not JSON Lines or a JSON array of objects. If it is compressed, send Content-Encoding: gzip.',
    );
  const kind = native.holdsDocuments(body) ? 'documents' : 'lines';
  const format: RecordFormat = { framing: { kind }, whole, isKnownUtf8: true };
  const chunks: InputChunk[] = [];
  for (let rest = body, line = 1; rest.length > 0;) {
    const bytes = rest.subarray(0, firstRecords(rest, format));
    const firstLine = line;
    chunks.push({ bytes, format, firstLine, place: (at) => `line ${firstLine + at} of a request` });
    rest = rest.subarray(bytes.length);
    if (rest.length > 0) line += native.countLines(bytes);
  }
  return chunks;
}

/** Returns the length of the whole records that fill one chunk. */
function firstRecords(bytes: Buffer, format: RecordFormat): number {
  for (let size = CHUNK_BYTES; size < bytes.length; size *= 2) {
    const length = native.wholeRecords(bytes.subarray(0, size), JSON.stringify(format));
    if (length > 0) return length;
  }
  return bytes.length;
}

import { DAY_MS, invalidArgument } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { column } from '../columns/types.js';
import type { InputChunk, RecordFormat } from '../feed.js';
import { carryAfter } from '../formats/probe.js';
import type { RecordOptions } from '../record-options.js';
import { CHUNK_BYTES } from './delivery.js';

const BLANK = /^\s*(\[\s*\]\s*)?$/;
const HEAD_BYTES = 4096;

/** Cuts a body of JSON Lines, or a JSON array, into chunks. */
export function jsonChunks(
  body: Buffer,
  {
    singleVariantColumn: whole,
    timeColumn,
  }: Pick<RecordOptions, 'singleVariantColumn' | 'timeColumn'>,
): InputChunk[] {
  // `\s` matches a byte-order mark too.
  const head = body.toString('utf8', 0, HEAD_BYTES);
  if (body.length <= HEAD_BYTES && BLANK.test(head)) return [];
  if (!/^\s*([{[]|$)/.test(head))
    throw invalidArgument(
      'The body is not JSON Lines or a JSON array of objects. If it is compressed, send Content-Encoding: gzip.',
    );
  const kind = native.holdsDocuments(body) ? 'documents' : 'lines';
  const latest = 1000 * (Date.now() + DAY_MS);
  const time = timeColumn ? { from: timeColumn, into: [timeColumn], latest } : undefined;
  const fields = timeColumn ? [column(timeColumn, 'timestamp')] : undefined;
  let format: RecordFormat = {
    framing: { kind },
    whole,
    time,
    carry: time && {},
    isKnownUtf8: true,
  };
  const chunks: InputChunk[] = [];
  for (let rest = body, line = 1; rest.length > 0;) {
    const bytes = rest.subarray(0, firstRecords(rest, format));
    const firstLine = line;
    const place = (at: number): string => `line ${firstLine + at} of a request`;
    chunks.push({ bytes, format, firstLine, fields, timeColumn, place });
    rest = rest.subarray(bytes.length);
    if (rest.length === 0) break;
    line += native.countLines(bytes);
    format = { ...format, carry: carryAfter(bytes, format) };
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

import { addAbortSignal, Readable } from 'node:stream';
import type { ByteRange } from '@lakegrep/core';
import {
  collect,
  mapOrdered,
  partitionPoint,
  piecesOf,
  REQUEST_WIDTH,
  sum,
} from '@lakegrep/core/internal';
import { RequestFailure } from './failure.js';
import type { RemoteLocation } from './places.js';
import { type Attempt, MAX_REQUESTS_IN_FLIGHT } from './requests.js';
import type { Bucket, Download } from './service.js';

export type DownloadSource = Pick<RemoteLocation, 'key' | 'request'> & {
  readonly bucket: Pick<Bucket, 'get'>;
};

interface ByteSpan {
  readonly start: number;
  end: number;
}

interface DownloadPiece {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** Reading this much that nobody wants takes less time than another request. */
const MAX_GAP_BYTES = 128 * 2 ** 10;
/** Beyond this, several connections are faster than one. */
const MAX_REQUEST_BYTES = 8 * 2 ** 20;

export function download({ bucket, key, request }: DownloadSource): Promise<Uint8Array> {
  return request(async (signal, heard) => {
    const chunks: Uint8Array[] = [];
    for await (const chunk of chunksOf(await bucket.get(key, undefined, signal), signal)) {
      heard();
      chunks.push(chunk);
    }
    return joined(chunks);
  });
}

/** Each result has memory of its own, so keeping one keeps nothing else alive. */
export async function downloadRanges(
  place: DownloadSource,
  ranges: readonly ByteRange[],
): Promise<Uint8Array[]> {
  const arriving = mapOrdered(spansOf(ranges), { width: MAX_REQUESTS_IN_FLIGHT }, (span) =>
    downloadSpan(place, span),
  );
  const pieces = (await collect(arriving)).flat();

  return ranges.map(({ offset, length }) => {
    const end = offset + length;
    const first = partitionPoint(pieces, (piece) => piece.offset + piece.bytes.length <= offset);
    const beyond = partitionPoint(pieces, (piece) => piece.offset < end);
    const piece = pieces[first];
    if (piece?.offset === offset && piece.bytes.length === length) return piece.bytes;
    const slices = pieces
      .slice(first, beyond)
      .map((piece) => piece.bytes.subarray(Math.max(offset - piece.offset, 0), end - piece.offset));
    return joined(slices);
  });
}

/** Joins neighbours. */
function spansOf(ranges: readonly ByteRange[]): ByteSpan[] {
  const spans: ByteSpan[] = [];
  const wanted = ranges.filter(({ length }) => length > 0).sort((a, b) => a.offset - b.offset);
  for (const { offset, length } of wanted) {
    const last = spans.at(-1);
    if (last && offset <= last.end + MAX_GAP_BYTES) last.end = Math.max(last.end, offset + length);
    else spans.push({ start: offset, end: offset + length });
  }
  return spans;
}

/** A few pieces at a time, since a damaged file can claim any length. */
function downloadSpan(place: DownloadSource, { start, end }: ByteSpan): Promise<DownloadPiece[]> {
  const requests = piecesOf(start, end, MAX_REQUEST_BYTES);
  const arriving = mapOrdered(requests, { width: REQUEST_WIDTH }, async (range) => ({
    offset: range.offset,
    bytes: await downloadRange(place, range),
  }));
  return collect(arriving);
}

/** A server may send less than it was asked for. The file has ended only when it sends nothing. */
async function downloadRange(
  place: DownloadSource,
  { offset, length }: ByteRange,
): Promise<Uint8Array> {
  const answers: Uint8Array[] = [];
  for (let filled = 0; filled < length;) {
    const bytes = await downloadSome(place, { offset: offset + filled, length: length - filled });
    if (bytes.length === 0)
      throw new RequestFailure('past-end', `it ends before byte ${offset + length}`);
    if (bytes.length === length) return bytes;
    answers.push(bytes);
    filled += bytes.length;
  }
  return joined(answers);
}

function downloadSome(
  { bucket, key, request }: DownloadSource,
  range: ByteRange,
): Promise<Uint8Array> {
  const end = range.offset + range.length;
  const attempt: Attempt<Uint8Array> = async (signal, heard) => {
    const answer = await bucket.get(key, range, signal);
    const start = Number(/^bytes (\d+)-/.exec(answer.contentRange ?? 'bytes 0-')?.[1]);
    const chunks: Uint8Array[] = [];
    let position = start;
    for await (const chunk of chunksOf(answer, signal)) {
      if (!(start <= range.offset))
        throw new RequestFailure('rejected', 'the server sent another range');
      heard();
      const from = Math.max(range.offset - position, 0);
      if (from < chunk.length) chunks.push(chunk.subarray(from, end - position));
      position += chunk.length;
      // A body that ends where it should is read to its end, which keeps the connection.
      if (position > end) break;
    }
    return joined(chunks);
  };
  return request(attempt, { received: range.length });
}

function chunksOf({ body }: Download, signal: AbortSignal): Download['body'] {
  return body instanceof Readable ? addAbortSignal(signal, body) : body;
}

function joined(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = Buffer.allocUnsafeSlow(sum(chunks, (chunk) => chunk.length));
  let filled = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, filled);
    filled += chunk.length;
  }
  return bytes;
}

import { asBuffer, borrowBuffer, recycle } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { RecordFormat } from '../feed.js';
import { EndsEarly } from './input-errors.js';
import type { Position } from './position.js';

export interface FilePiece {
  readonly bytes: Buffer;
  /** The buffer that contains `bytes`, for `recycle`. */
  readonly memory: Uint8Array;
  /** The format by which the piece was cut. */
  readonly format: RecordFormat;
  /**
   * Complete records, part of a record that is too long to buffer, or the bytes after the last
   * complete record.
   */
  readonly kind: 'whole' | 'overlong' | 'tail';
}

const MAX_RECORD_BYTES = 64 << 20;
const LF = 0x0a;

/**
 * Splits text at record boundaries, so that the pieces can be parsed in parallel. No byte is
 * dropped, and each buffer of `text` is copied before the next is requested. `position` must be
 * advanced past each piece before the next is requested.
 */
export async function* piecesOf(
  text: AsyncIterable<Buffer>,
  format: RecordFormat,
  size: () => number,
  position?: Position,
): AsyncGenerator<FilePiece> {
  const wholeOf = (bytes: Buffer, isEnd = false): number =>
    native.wholeRecords(
      bytes,
      JSON.stringify({ ...(position?.formatIn(format) ?? format), isEnd }),
    );
  const open = new Uncut(format);
  let searched = 0;
  let isOverlong = false;
  let earlyEnd: EndsEarly | undefined;
  for await (const read of inParts(text, size, (error) => (earlyEnd = error))) {
    const bytes = open.append(read);
    // A long record is searched again only once it has doubled.
    if (bytes.length < Math.min(2 * searched, MAX_RECORD_BYTES + 1)) continue;
    let end: number = isOverlong ? bytes.indexOf(LF) + 1 : wholeOf(bytes);
    const isTooLong = end === 0 && bytes.length > MAX_RECORD_BYTES;
    if (isTooLong) end = characterStart(bytes, MAX_RECORD_BYTES);
    searched = end > 0 ? 0 : bytes.length;
    if (end === 0) continue;
    yield open.cut(end, isTooLong || isOverlong ? 'overlong' : 'whole');
    isOverlong = isTooLong;
  }

  if (isOverlong && !earlyEnd)
    yield open.cut(open.bytes.indexOf(LF) + 1 || open.bytes.length, 'overlong');
  const whole = wholeOf(open.bytes, true);
  if (whole > 0) yield open.cut(whole, 'whole');
  if (earlyEnd) throw earlyEnd;
  if (open.bytes.length > 0) yield open.cut(open.bytes.length, 'tail');
}

/** Bytes that have been read and are not in a piece yet. */
class Uncut {
  bytes: Buffer = Buffer.alloc(0);
  #memory: Uint8Array = this.bytes;

  constructor(private readonly format: RecordFormat) {}

  append(more: Buffer): Buffer {
    const before = this.#memory;
    const length = this.bytes.length + more.length;
    if (length > before.length) {
      this.#memory = borrowBuffer(Math.max(length, 2 * before.length));
      this.#memory.set(this.bytes);
      recycle(before);
    }
    this.#memory.set(more, this.bytes.length);
    return (this.bytes = asBuffer(this.#memory).subarray(0, length));
  }

  cut(end: number, kind: FilePiece['kind']): FilePiece {
    const bytes = this.bytes;
    const memory = this.#memory;
    this.#memory = this.bytes = Buffer.alloc(0);
    this.append(bytes.subarray(end));
    return { bytes: bytes.subarray(0, end), memory, format: this.format, kind };
  }
}

/** A source that ends early is only reported, so that its last whole records can still be cut. */
async function* inParts(
  source: AsyncIterable<Buffer>,
  size: () => number,
  onEarlyEnd: (error: EndsEarly) => void,
): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of source) {
      for (let at = 0, step = size(); at < chunk.length; at += step)
        yield chunk.subarray(at, at + step);
    }
  } catch (error) {
    if (!(error instanceof EndsEarly)) throw error;
    onEarlyEnd(error);
  }
}

function characterStart(bytes: Buffer, near: number): number {
  const back = [0, 1, 2, 3].find((step) => ((bytes[near - step] ?? 0) & 0xc0) !== 0x80);
  return near - (back ?? 0);
}
